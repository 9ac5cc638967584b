"""Whether a store can be trusted: complete, undamaged and converged."""

from dataclasses import dataclass

import pandas as pd
import zarr

from srbdata.convergence import DIAGNOSTICS, Convergence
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


def _damaged(store: StorePath) -> list[str]:
    tree, root = open_store(store, dask=False), zarr.open_group(str(store), mode="r")
    pairs = [("posterior", "summary")]
    pairs += [(scenario_group("posterior", s), scenario_group("summary", s)) for s in tree.attrs["scenarios"]]
    damaged = []

    def differs(group: str, names: list[str], selection: tuple, expected: int) -> bool:
        try:
            return checksum(root[f"{group}/{name}"][selection] for name in names) != expected  # type: ignore[index, misc]
        except (OSError, RuntimeError, ValueError):  # a chunk that no longer decompresses
            return True

    for posterior, summary in pairs:
        variables, expected = tree[posterior].data_vars, tree[summary]["checksum"].to_series()
        by_area = sorted(str(name) for name in variables if "area" in variables[name].dims)
        for place, (area, value) in enumerate(expected.items()):
            if differs(posterior, by_area, (slice(None), slice(None), place), value):
                damaged.append(str(area))
    shared = sorted(
        str(name) for name, values in tree["posterior"].data_vars.items() if "area" not in values.dims
    )
    if differs("posterior", shared, (...,), tree.attrs["shared_checksum"]):
        damaged.append("the shared parameters")
    return list(dict.fromkeys(damaged))
