"""Tables of estimates from a store. Areas are read one at a time, so memory does not grow with the store."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from srbdata.errors import InputError, ResultWarning, unknown
from srbdata.indicators import INDICATORS
from srbdata.reader import Reader, ordered
from srbdata.store import ESTIMATES, REGION_DIMENSION, AnyStore, estimates
from srbdata.verdict import recorded_verdict


def summary(
    store: AnyStore,
    var: str,
    *,
    area: str | Iterable[str] | None = None,
    year: int | Iterable[int] | None = None,
    level: float | None = None,
    by: Literal["region", "world"] | None = None,
    scenario: str | None = None,
    period: tuple[int, int] | None = None,
) -> pd.DataFrame:
    """Median, central interval and mean of a stored or derived variable, one row for each of its values.

    `area` takes codes or names. `level` defaults to the study's. `by` sums areas draw by draw. `period`, a first
    and a last year, gives one value for those years together. The column
    `model_only` marks estimates with no observation behind them, and `attrs["notes"]` holds the caveats.
    """
    reader = Reader(store, scenario)
    level = reader.tree.attrs["level"] if level is None else level
    if not 0 < level < 1:
        raise InputError(f"The level must lie between 0 and 1, such as 0.95, not {level}.")
    if var not in (served := reader.served()):
        if (
            var in INDICATORS
            and "births" in INDICATORS[var].constants
            and "births" not in reader.constants
            and "srb" in served
        ):
            raise InputError(
                f"{var} needs numbers of births, and this study has none. Set `births` in its file."
            )
        raise unknown("variable", var, served)
    areas = reader.find_areas(area)
    if period is not None:
        _check_period(reader, *period, alone=by is None and not year)
        label = "{}-{}".format(*period)
        table = reader.labelled(
            pd.concat(_rows(reader.over_period(a, var, *period), level, area=a, period=label) for a in areas)
        )
    elif by is not None:
        table = _aggregated(reader, var, by, level, area)
    elif var in reader.findings:
        for code in areas:
            reader.verify(code)
        table = reader.findings[var].sel(area=areas[areas.isin(reader.findings.area.values)]).to_series()
        table = reader.labelled(table.rename("value").reset_index())
    elif var in reader.posterior and "area" not in reader.posterior[var].dims:
        table = _shared(reader, var, level, area)
    else:
        table = reader.labelled(pd.concat(_rows(reader.values(a, var), level, area=a) for a in areas))
    table = _in_years(table, var, year).reset_index(drop=True)
    if reader.tree.attrs["simulated"]:
        table["simulated"] = True
    if not (verdict := recorded_verdict(store)):
        warnings.warn(f"{store}: do not rely on these figures. {verdict}", ResultWarning, stacklevel=2)
    table.attrs = {"level": level, "notes": reader.notes(by)}
    return table


def _rows(draws: xr.DataArray, level: float, **labels: str) -> pd.DataFrame:
    draws = ordered(draws)
    columns = {name: [label] for name, label in labels.items()}
    columns |= {str(dim): draws[dim].to_numpy().tolist() for dim in draws.dims[2:]}
    table = pd.DataFrame(estimates(draws.to_numpy(), level).reshape(-1, len(ESTIMATES)), columns=ESTIMATES)
    if not columns:
        return table
    return table.set_index(pd.MultiIndex.from_product(columns.values(), names=list(columns))).reset_index()


def _check_period(reader: Reader, first: int, last: int, alone: bool) -> None:
    years = reader.posterior["year"].to_numpy()
    if not alone:
        raise InputError(
            "A period is for single areas, and takes the place of years. Leave those options out."
        )
    if last < first:
        raise InputError(f"The period {first}-{last} ends before it starts. Give the earlier year first.")
    if first < years[0] or last > years[-1]:
        raise InputError(
            f"The period {first}-{last} lies outside the store's years, {years[0]} to {years[-1]}."
        )


def _shared(reader: Reader, var: str, level: float, area: object) -> pd.DataFrame:
    if area:
        raise InputError(f"{var} is shared by all areas. Leave the area out.")
    table = _rows(reader.posterior[var], level)
    for dimension, labels in reader.tree.attrs["unobserved"].items():
        if dimension in table:
            table["model_only"] = table[dimension].isin(labels)
    return table.rename(columns={REGION_DIMENSION: "region"})


def _aggregated(reader: Reader, var: str, by: str, level: float, area: object) -> pd.DataFrame:
    if by not in ("region", "world"):
        raise unknown("grouping", by, ["region", "world"])
    if by not in (offered := reader.tree.attrs["aggregates"]):
        remedy = f"It can be summed by {offered[0]}." if offered else "Use a store with all the areas."
        raise InputError(f"This store does not cover a whole {by}, so such a total would mislead. {remedy}")
    if area:
        raise InputError("Give areas or a grouping, not both.")
    indicators = {name: indicator for name, indicator in reader.indicators().items() if indicator.parts}
    if var not in indicators:
        remedy = f"These can: {', '.join(indicators)}." if indicators else "That needs numbers of births."
        raise InputError(f"{var} cannot be summed over areas. {remedy}")

    def groups() -> Iterator[pd.DataFrame]:
        labels = (
            reader.areas["region"]
            if by == "region"
            else np.full(len(reader.areas), reader.tree.attrs["world"])
        )
        for label, members in reader.areas.groupby(labels, sort=False):
            totals = reader.parts(members.index[0], indicators[var])
            for member in members.index[1:]:
                totals = [a + b for a, b in zip(totals, reader.parts(member, indicators[var]), strict=True)]
            rows = _rows(indicators[var].combine(*totals), level, region=str(label))
            yield rows.assign(model_only=members["model_only"].all())

    return pd.concat(groups())


def _in_years(table: pd.DataFrame, var: str, year: int | Iterable[int] | None) -> pd.DataFrame:
    years = list(year) if isinstance(year, Iterable) else [] if year is None else [year]
    if not years:
        return table
    if "year" not in table:
        raise InputError(f"{var} does not vary by year. Leave the year out.")
    if absent := set(years) - set(table["year"]):
        raise InputError(
            f"The store has no year {min(absent)}: it runs from {table.year.min()} to {table.year.max()}."
        )
    return table[table["year"].isin(years)]
