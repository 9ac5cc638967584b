"""A plan as Dask tasks: chains for each stage, extended until they converge, then one task per area."""

from collections.abc import Callable, Generator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

from distributed import Client, Future

from cluster import tasks
from cluster.template import create_store
from estimation.plan import Fit, Plan, Stage
from estimation.study import Study
from srbdata.convergence import MIN_ESS, Convergence


class Step(NamedTuple):
    """Tasks to wait for. Only the results of `reports` come back; those of `silent` stay on the workers."""

    label: str
    reports: list[Future]
    silent: tuple[Future, ...] = ()


# A course yields steps and is sent their reports. That lets one loop keep many of them going at once.
Course = Generator[Step, list[Any], Any]


def submit(client: Client, name: str, task: Callable, *futures: Future) -> Future:
    """Bind plain arguments into `task` beforehand: Dask would search them for keys and rebuild them."""
    return client.submit(task, *futures, key=f"{name}-{uuid4().hex}")


def fit_course(client: Client, study: Study, plan: Plan, path: Path, provenance: Mapping[str, Any]) -> Course:
    """Fit `plan` into a new store at `path`. Returns the future of the shared parameters' fit."""
    create_store(path, study, plan, provenance)
    given = submit(client, "given", partial(Fit, *plan.given))
    yield Step(
        "starting the workers", [submit(client, "reach", partial(tasks.confirm_reach, path))], (given,)
    )
    # Thinning cannot lift the effective size much above the number of draws kept.
    cap = study.max_extensions if study.chains * study.draws >= 2 * MIN_ESS else 0
    extensions = dict.fromkeys((stage.name for stage in plan.stages), 0)
    earlier = fit = given
    for stage in plan.stages:
        earlier = fit
        fit, extensions[stage.name] = yield from _stage(client, study, stage, earlier, 0, cap)
    while True:
        convergence = Convergence.merged((yield Step("areas", _fan_out(client, study, plan, path, fit))))
        if not convergence.problems() or max(extensions.values(), default=cap) >= cap:
            break
        # Something derived from the shared draws mixes worse than they do, so the last stage goes on.
        last = plan.stages[-1]
        fit, extensions[last.name] = yield from _stage(
            client, study, last, earlier, extensions[last.name] + 1, cap
        )
    yield Step(
        "finishing",
        [submit(client, "complete", partial(tasks.complete_store, path, convergence, extensions))],
    )
    return fit


def _stage(client: Client, study: Study, stage: Stage, earlier: Future, extensions: int, cap: int) -> Course:
    while True:
        chains = tuple(
            submit(client, stage.name, partial(tasks.sample_chain, stage, chain, extensions), earlier)
            for chain in range(study.chains)
        )
        fit = submit(client, "join", partial(tasks.join_chains, stage.name), earlier, *chains)
        label = f"{stage.name} chains" + (f", {2**extensions} times as long" if extensions else "")
        [convergence] = yield Step(
            label, [submit(client, "assess", tasks.assess_stage, earlier, fit)], chains
        )
        if not convergence.problems() or extensions >= cap:
            return fit, extensions
        extensions += 1


def _fan_out(client: Client, study: Study, plan: Plan, path: Path, fit: Future) -> list[Future]:
    groups = {"posterior": plan.areas.index, "findings": plan.finding_areas, **plan.scenarios}
    positions = {name: {area: place for place, area in enumerate(areas)} for name, areas in groups.items()}
    futures = [
        submit(
            client, "shared", partial(tasks.write_shared, path, study.level, list(plan.shared_variables)), fit
        )
    ]
    for area, job in plan.jobs.items():
        places = {name: position[area] for name, position in positions.items() if area in position}
        task = partial(tasks.draw_area, path, study.level, area, job, places, plan.scenario_variables)
        futures.append(submit(client, "area", task, fit))
    return futures
