"""Whether a store can be trusted: complete, undamaged and converged."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
import zarr

from srbdata.convergence import DIAGNOSTICS, Convergence
from srbdata.errors import InputError
from srbdata.store import StorePath, checksum, open_store, read_attributes, scenario_group


@dataclass(frozen=True)
class Verdict:
    """`ok` is true when `problems` is empty. `diagnostics` has each variable's worst R-hat and ESS."""

    problems: list[str]
    diagnostics: pd.DataFrame
    _headline: str

    @property
    def ok(self) -> bool:
        return not self.problems

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return "\n  ".join([self._headline, *self.problems])


def recorded_verdict(store: StorePath) -> Verdict:
    """The verdict that the run recorded, without reading any draws."""
    attributes = read_attributes(store)
    if not attributes.get("complete"):
        return Verdict(
            ["the run that wrote it did not finish; run the study again"], pd.DataFrame(), "INCOMPLETE:"
        )
    convergence = Convergence(**attributes["convergence"])
    problems = convergence.problems()
    table = pd.DataFrame.from_dict(convergence.variables, orient="index", columns=DIAGNOSTICS)
    headline = "NOT CONVERGED" if problems else "Complete and converged"
    simulated = " (simulated data)" if attributes["simulated"] else ""
    return Verdict(problems, table.rename_axis("variable"), f"{headline}{simulated}: {convergence}.")


def check(store: StorePath) -> Verdict:
    """The convergence verdict of a store, after making sure that its draws are the ones that were diagnosed."""
    verdict = recorded_verdict(store)
    if not read_attributes(store).get("complete") or not (damaged := _damaged(store)):
        return verdict
    problem = (
        f"draws are missing or altered for {', '.join(damaged)}; restore the store or run the study again"
    )
    return Verdict([problem, *verdict.problems], verdict.diagnostics, "DAMAGED:")


def check_shared(store: StorePath) -> None:
    """Refuse a store whose shared parameters are not as they were written."""
    if _shared_damaged(open_store(store, dask=False), store):
        raise InputError(
            f"The shared parameters in {store} are damaged. Restore the store, or run the study again."
        )


def _differs(store: StorePath, group: str, names: list[str], selection: tuple, expected: int) -> bool:
    try:
        arrays = (zarr.open_array(f"{store}/{group}/{name}", mode="r", zarr_format=3) for name in names)
        return checksum(np.asarray(array[selection]) for array in arrays) != expected
    except (OSError, RuntimeError, ValueError):  # a chunk that no longer decompresses
        return True


def _names(group: xr.DataTree, by_area: bool) -> list[str]:
    return sorted(str(name) for name, values in group.data_vars.items() if ("area" in values.dims) == by_area)


def _shared_damaged(tree: xr.DataTree, store: StorePath) -> bool:
    return _differs(
        store, "posterior", _names(tree.children["posterior"], False), (...,), tree.attrs["shared_checksum"]
    )


def _damaged(store: StorePath) -> list[str]:
    tree = open_store(store, dask=False)
    pairs = [("posterior", "summary")]
    pairs += [(scenario_group("posterior", s), scenario_group("summary", s)) for s in tree.attrs["scenarios"]]
    damaged = ["the shared parameters"] if _shared_damaged(tree, store) else []
    for posterior, summary in pairs:
        names = _names(tree.children[posterior], True)
        for place, (area, expected) in enumerate(tree[summary]["checksum"].to_series().items()):
            if _differs(store, posterior, names, (slice(None), slice(None), place), expected):
                damaged.append(str(area))
    return list(dict.fromkeys(damaged))
