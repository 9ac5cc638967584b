"""What runs on the workers. Draws go from here to the store; only diagnostics return to the client."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import xarray as xr
import zarr

from cluster.template import write_group
from estimation.diagnostics import diagnose, divergent_share, worst
from estimation.plan import AreaJob, Chain, Draws, Fit, Stage
from srbdata.convergence import Convergence
from srbdata.errors import InputError
from srbdata.store import checksum, estimates, scenario_group


def confirm_reach(path: Path) -> None:
    """Fail before any sampling if this worker does not see the client's disk."""
    if not (path / "zarr.json").exists():
        raise InputError(
            f"A worker cannot see {path.parent}. Write the store on a disk that all workers share."
        )


def sample_chain(stage: Stage, chain: int, extensions: int, earlier: Fit) -> Chain:
    return stage.sample(earlier.draws, chain, extensions)


def join_chains(name: str, earlier: Fit, *chains: Chain) -> Fit:
    """The earlier stages' fit with this stage's chains added."""
    draws = {key: np.stack([chain.draws[key] for chain in chains]) for key in chains[0].draws}
    totals = {f"{name}_{key}": np.stack([c.statistics[key] for c in chains]) for key in chains[0].statistics}
    return Fit(earlier.draws | draws, earlier.statistics | totals)


def assess_stage(earlier: Fit, fit: Fit) -> Convergence:
    """Of what `fit` adds to `earlier`."""
    added = worst({name: diagnose(values) for name, values in fit.draws.items() if name not in earlier.draws})
    totals = {name: values for name, values in fit.statistics.items() if name not in earlier.statistics}
    return replace(added, divergent_share=divergent_share(totals))


def draw_area(
    path: Path,
    level: float,
    area: str,
    job: AreaJob,
    places: Mapping[str, int],
    changing: Sequence[str],
    fit: Fit,
) -> Convergence:
    """Draw one area and write its chunks. `places` is its position in each group that has it."""
    try:
        groups = job(fit.draws)
    except Exception as error:
        error.add_note(f"This happened while drawing area {area}.")
        raise
    parts = []
    for name, place in places.items():
        if name == "findings":
            for variable, values in groups[name].items():
                _array(path / name / variable)[place] = values
            continue
        if name == "posterior":
            draws, posterior, summary, label = groups[name], name, "summary", ""
        else:
            draws, label = {variable: groups[name][variable] for variable in changing}, f" ({name})"
            posterior, summary = scenario_group("posterior", name), scenario_group("summary", name)
        diagnostics, total = _write_draws(path / posterior, path / summary, draws, level, (place,))
        _array(path / summary / "checksum")[place] = total
        parts.append(worst({variable + label: values for variable, values in diagnostics.items()}, area))
    return Convergence.merged(parts)


def write_shared(path: Path, level: float, names: Sequence[str], fit: Fit) -> Convergence:
    """Write the shared parameters and the sampler's statistics."""
    draws = {name: fit.draws[name] for name in names}
    diagnostics, total = _write_draws(path / "posterior", path / "summary", draws, level, ())
    chains, length = draws[names[0]].shape[:2]
    diverging = np.zeros((chains, length), bool)
    for name, counts in fit.statistics.items():
        diverging |= name.endswith("divergences") & (counts > 0)
    statistics = {
        name: (("chain", "draw"), v) for name, v in (fit.statistics | {"diverging": diverging}).items()
    }
    write_group(path, "sample_stats", xr.Dataset(statistics, {"chain": range(chains), "draw": range(length)}))
    zarr.open_group(str(path), mode="r+").update_attributes({"shared_checksum": total})
    return replace(worst(diagnostics), divergent_share=divergent_share(fit.statistics))


def complete_store(path: Path, convergence: Convergence, extensions: Mapping[str, int]) -> None:
    """Mark the store as complete. Its metadata is consolidated last, when nothing can make it stale."""
    record = {"convergence": asdict(convergence), "extensions": dict(extensions), "complete": True}
    zarr.open_group(str(path), mode="r+").update_attributes(record)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        zarr.consolidate_metadata(str(path))


def _array(path: Path) -> zarr.Array:
    return zarr.open_array(str(path), mode="r+", zarr_format=3)


def _write_draws(
    posterior: Path, summary: Path, draws: Draws, level: float, place: tuple
) -> tuple[dict[str, np.ndarray], int]:
    stored = {name: np.ascontiguousarray(draws[name], np.float32) for name in sorted(draws)}
    diagnostics = {name: diagnose(values) for name, values in stored.items()}
    for name, values in stored.items():
        _array(posterior / name)[(slice(None), slice(None), *place)] = values
        _array(summary / name)[(*place, ...)] = np.concatenate(
            [estimates(values, level), diagnostics[name]], -1
        )
    return diagnostics, checksum(stored.values())
