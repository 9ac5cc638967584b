"""Tables of estimates from a store. Areas are read one at a time, so memory does not grow with the store."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from srbdata.errors import InputError, ResultWarning, unknown
from srbdata.indicators import INDICATORS, Indicator
from srbdata.store import ESTIMATES, REGION_DIMENSION, StorePath, estimates, open_store, scenario_group
from srbdata.verdict import recorded_verdict


def summary(
    store: StorePath,
    var: str,
    *,
    area: str | Iterable[str] | None = None,
    year: int | Iterable[int] | None = None,
    level: float | None = None,
    by: Literal["region", "world"] | None = None,
    scenario: str | None = None,
) -> pd.DataFrame:
    """Median, central interval and mean of a stored or derived variable, one row for each of its values.

    `area` takes codes or names. `level` defaults to the study's. `by` sums areas draw by draw. The column
    `model_only` marks estimates with no observation behind them, and `attrs["notes"]` holds the caveats.
    """
    reader = _Reader(open_store(store, dask=False), scenario)
    level = reader.tree.attrs["level"] if level is None else level
    if not 0 < level < 1:
        raise InputError(f"The level must lie between 0 and 1, such as 0.95, not {level}.")
    if var not in (served := reader.served()):
        if var in INDICATORS and "births" not in reader.constants and "srb" in served:
            raise InputError(
                f"{var} needs numbers of births, and this study has none. Set `births` in its file."
            )
        raise unknown("variable", var, served)
    areas = reader.find_areas(area)
    if by is not None:
        table = _aggregated(reader, var, by, level, area)
    elif var in reader.evidence:
        table = reader.evidence[var].sel(area=areas[areas.isin(reader.evidence.area.values)]).to_series()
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


class _Reader:
    """A store under one scenario."""

    def __init__(self, tree: xr.DataTree, scenario: str | None) -> None:
        self.tree, self.posterior = tree, tree["posterior"].to_dataset()
        self.constants = tree["constant_data"].to_dataset()
        self.evidence = tree["evidence"].to_dataset() if "evidence" in tree.children else xr.Dataset()
        self.areas = self.posterior["area"].to_dataframe(name="code")
        self.areas["model_only"] = self.areas["n_observations"] == 0
        self.changed = xr.Dataset(coords={"area": []})
        if scenario is not None and scenario.upper() != tree.attrs["scenario"]:
            if not tree.attrs["scenario"]:
                raise InputError(
                    f"Study {tree.attrs['study']['name']!r} has no scenarios. Leave the scenario out."
                )
            if scenario.upper() not in tree.attrs["scenarios"]:
                raise unknown(
                    "scenario", scenario, sorted([tree.attrs["scenario"], *tree.attrs["scenarios"]])
                )
            self.changed = tree[scenario_group("posterior", scenario.upper())].to_dataset()

    def indicators(self) -> dict[str, Indicator]:
        return {
            name: indicator
            for name, indicator in INDICATORS.items()
            if set(indicator.variables) <= set(self.posterior)
            and set(indicator.constants) <= set(self.constants)
        }

    def served(self) -> list[str]:
        return list(dict.fromkeys(map(str, [*self.posterior, *self.indicators(), *self.evidence])))

    def find_areas(self, wanted: str | Iterable[str] | None) -> pd.Index:
        names = [wanted] if isinstance(wanted, str) else list(wanted or ())
        known = dict(zip(self.areas["area_name"], self.areas.index, strict=True)) | {
            a: a for a in self.areas.index
        }
        folded = {name.casefold(): code for name, code in known.items()}
        for name in names:
            if name.casefold() not in folded:
                raise unknown("area", name, known)
        return pd.Index([folded[name.casefold()] for name in names]).unique() if names else self.areas.index

    def stored(self, area: str, name: str) -> xr.DataArray:
        differs = name in self.changed and area in self.changed.indexes["area"]
        return (self.changed if differs else self.posterior)[name].sel(area=area, drop=True).load()

    def parts(self, area: str, indicator: Indicator) -> list[xr.DataArray]:
        draws = {name: self.stored(area, name).astype(float) for name in indicator.variables}
        known = {name: self.constants[name].sel(area=area, drop=True).load() for name in indicator.constants}
        return indicator.parts(xr.Dataset(draws | known))

    def values(self, area: str, name: str) -> xr.DataArray:
        if name in self.posterior:
            return self.stored(area, name)
        return INDICATORS[name].combine(*self.parts(area, INDICATORS[name]))

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        table.insert(1, "area_name", table["area"].map(self.areas["area_name"]))
        return table.assign(model_only=table["area"].map(self.areas["model_only"]))

    def notes(self, by: str | None) -> list[str]:
        notes = ["SIMULATED DATA: these are not estimates for any real place."] * self.tree.attrs["simulated"]
        if by and (count := self.areas["model_only"].sum()):
            notes.append(
                f"{count} of the {len(self.areas)} areas summed have no data and rest on the model alone."
            )
        return notes + self.tree.attrs["notes"]


def _rows(draws: xr.DataArray, level: float, **labels: str) -> pd.DataFrame:
    draws = draws.transpose("chain", "draw", ...)
    columns = {name: [label] for name, label in labels.items()}
    columns |= {str(dim): draws[dim].to_numpy().tolist() for dim in draws.dims[2:]}
    table = pd.DataFrame(estimates(draws.to_numpy(), level).reshape(-1, len(ESTIMATES)), columns=ESTIMATES)
    if not columns:
        return table
    return table.set_index(pd.MultiIndex.from_product(columns.values(), names=list(columns))).reset_index()


def _shared(reader: _Reader, var: str, level: float, area: object) -> pd.DataFrame:
    if area:
        raise InputError(f"{var} is shared by all areas. Leave the area out.")
    table = _rows(reader.posterior[var], level)
    for dimension, labels in reader.tree.attrs["unobserved"].items():
        if dimension in table:
            table["model_only"] = table[dimension].isin(labels)
    return table.rename(columns={REGION_DIMENSION: "region"})


def _aggregated(reader: _Reader, var: str, by: str, level: float, area: object) -> pd.DataFrame:
    if by not in ("region", "world"):
        raise unknown("grouping", by, ["region", "world"])
    if by not in (offered := reader.tree.attrs["aggregates"]):
        remedy = f"It can be summed by {offered[0]}." if offered else "Use a store with all the areas."
        raise InputError(f"This store does not cover a whole {by}, so such a total would mislead. {remedy}")
    if area:
        raise InputError("Give areas or a grouping, not both.")
    if var not in (indicators := reader.indicators()):
        remedy = f"These can: {', '.join(indicators)}." if indicators else "That needs numbers of births."
        raise InputError(f"{var} cannot be summed over areas. {remedy}")

    def groups() -> Iterator[pd.DataFrame]:
        labels = reader.areas["region"] if by == "region" else np.full(len(reader.areas), "World")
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
