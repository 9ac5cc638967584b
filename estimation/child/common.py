"""What the two child mortality models share: years, national totals and the pieces of their samplers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from estimation.processes.spline import Spline
from srbdata.errors import InputError

YEARS = range(1990, 2020)
CURVE_MORTALITIES = (2, 5, 10, 20, 30, 50, 75, 100, 150, 200)
REVEALED = 1e12  # the precision that pins a path to a value that the stage drew
SIMULATED_TOTALS = "The uncertainty of the national rates is simulated from their published bounds."
PER_1000, NONE, LOG = "deaths per 1,000", "1", "log ratio"


def included_with_totals(observations: pd.DataFrame, national: pd.DataFrame) -> pd.DataFrame:
    """The included observations, sorted, with their years' national figures beside them."""
    rows = observations[observations["included"]].merge(
        national, on=["area", "year"], how="left", indicator=True
    )
    if len(lost := rows[rows["_merge"] != "both"]):
        area, year = lost.iloc[0][["area", "year"]]
        raise InputError(
            f"{area} has no national mortality for {year}. Correct the year, or exclude the row."
        )
    return rows.drop(columns="_merge").sort_values(["area", "year"], kind="stable", ignore_index=True)


def global_spline(
    flat_below: float, mortality: pd.Series, given: xr.Dataset | None, dimension: str
) -> Spline:
    """Up to the 95th percentile of the national rates; in a refit, the earlier fit's."""
    if given is not None:
        return Spline(flat_below, given.sizes[dimension])
    return Spline.spanning(flat_below, mortality.quantile(0.95))


def rough_fits(
    rows: pd.DataFrame, basis: np.ndarray, spread: float
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each area's information and evidence on a curve, from `log_ratio` and `se`, if it strays slowly by `spread`."""
    fits = {}
    for area, places in rows.groupby("area").indices.items():
        year, value, se = (rows[name].to_numpy(float)[places] for name in ("year", "log_ratio", "se"))
        covariance = spread**2 * 0.97 ** np.abs(year - year[:, None]) + np.diag(se**2)
        weighted = np.linalg.solve(covariance, basis[places]).T
        fits[str(area)] = weighted @ basis[places], weighted @ value
    return fits


def rough_fit(rows: pd.DataFrame, basis: np.ndarray, spread: float) -> list[np.ndarray]:
    """Those of all areas together."""
    return [np.sum(parts, axis=0) for parts in zip(*rough_fits(rows, basis, spread).values(), strict=True)]


@dataclass(frozen=True)
class National:
    """One area's national figures, each (year, 1), from its first observation or 1990 to 2019."""

    years: np.ndarray
    columns: dict[str, np.ndarray]

    @classmethod
    def of(cls, national: pd.DataFrame, rows: pd.DataFrame) -> "National":
        years = np.arange(min([YEARS.start, *rows["year"]]), YEARS.stop)
        # Earlier years matter only where they are observed, and those have their figures.
        table = national.drop(columns="area").set_index("year").reindex(years).bfill()
        return cls(years, {str(name): values.to_numpy(float)[:, None] for name, values in table.items()})

    def reported(self) -> dict[str, np.ndarray]:
        return {name: values[-len(YEARS) :] for name, values in self.columns.items()}


def independence_chains(
    propose: Callable[[], np.ndarray],
    log_weight: Callable[[np.ndarray], np.ndarray],
    area: str,
    rng: np.random.Generator,
) -> np.ndarray:
    """One Metropolis chain for each draw (the last axis), run until they have moved fifteen times on average."""
    state, moves = propose(), 0.0
    weight = log_weight(state)
    for _ in range(3000):
        fresh_weight = log_weight(fresh := propose())
        accept = -rng.exponential(size=len(weight)) < fresh_weight - weight
        state, weight = np.where(accept, fresh, state), np.where(accept, fresh_weight, weight)
        if (moves := moves + accept.mean()) >= 15:
            return state
    raise InputError(
        f"The observations of {area} lie too far from what the earlier fit expects for a refit. Check them, or fit "
        "everything anew with `srb run --observations`."
    )
