"""How a run's cost and memory grow with areas, workers and refits. All data are simulated."""

import argparse
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from commands import srb
from distributed import Client

import cluster
import srbdata
from cluster.connection import connect
from cluster.execution import Placement
from cluster.refitting import plan_under
from cluster.running import fit_into
from cluster.workspace import Destination
from estimation.study_files import load_study
from srbdata.store import open_store, stored_observations

SETTINGS = {"chains": 2, "draws": 100, "warmup": 60, "max_extensions": 0, "scenarios": False}


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def by_areas(client: Client, folder: Path, few: int) -> None:
    """Whole runs, each with a client of its own. Each includes compiling its samplers, unless the cache has them."""
    figures = {}
    for count in (few, 10 * few):
        settings = [f"--set={key}={value}" for key, value in (SETTINGS | {"n_areas": count}).items()]
        store = folder / f"{count}.zarr"
        run = srb("run", "example", "--out", store, "--scheduler", client.scheduler.address, *settings)
        reading = min(
            srb("summary", store, "--var=srb", f"--area={open_store(store)['posterior'].area.values[0]}")
            for _ in range(5)
        )
        world = srb("summary", store, "--var=srb", "--by=world")
        size = sum(path.stat().st_size for path in store.rglob("*")) / 1e6
        figures[count] = run[0], reading[0]
        print(f"{count} areas: {run[0]:.0f} s, client's peak {run[1]:.0f} MB, store {size:.0f} MB")
        print(f"  summary of one area: {reading[0]:.2f} s; of the world: peak {world[1]:.0f} MB")
    run, reading = (large / small for small, large in zip(*figures.values(), strict=True))
    print(
        f"Ten times the areas: the run costs {run:.1f} times as much, and one area's summary {reading:.2f} times"
    )


def by_workers(folder: Path, few: int) -> None:
    """The fan-out alone, under the shared parameters of the smaller run, on workers that have imported everything."""
    study, tables = load_study("example", SETTINGS | {"n_areas": few}).prepare()
    plan, seconds = plan_under(open_store(folder / f"{few}.zarr", dask=False), study, tables), {}
    for workers in (1, 2):
        with connect(None, workers) as client:

            def fan_out(name: str, areas: int, client: Client = client) -> None:
                own = plan.restricted(plan.areas.index[:areas])
                fit_into(
                    Destination.of(folder / name, True),
                    study,
                    own,
                    {"areas": areas},
                    Placement(client, None, False, False),
                )

            fan_out("warm.zarr", 8)
            seconds[workers] = timed(lambda: fan_out("fan.zarr", few))
    one, two = seconds.values()
    print(f"Fan-out: {one:.0f} s on one worker, {two:.0f} s on two: {one / two:.2f} times as fast")


def by_refits(folder: Path, few: int) -> None:
    rows, memory = stored_observations(open_store(store := folder / f"{few}.zarr")), []
    with connect(None, 1) as client:
        for count, area in enumerate(rows["area"].unique()[:50]):
            options = {"from_store": store, "seed": count, "overwrite": True, "progress": False}
            cluster.refit(rows[rows["area"] == area], folder / "refit.zarr", client=client, **options)
            memory += client.run(lambda: psutil.Process().memory_info().rss / 1e6).values()
    print(
        f"A worker after 1, 10, 30 and {len(memory)} refits: "
        + ", ".join(f"{memory[i]:.0f}" for i in (0, 9, 29, -1)),
        "MB",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--areas", type=int, default=200, help="of the smaller run; at least 60")
    few = parser.parse_args().areas
    warnings.simplefilter("ignore", srbdata.ResultWarning)  # the chains are short
    with TemporaryDirectory() as name:
        with connect(None, 2) as client:
            by_areas(client, Path(name), few)
        by_workers(Path(name), few)
        by_refits(Path(name), few)


if __name__ == "__main__":
    main()
