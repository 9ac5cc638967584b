"""From tables to what the sex ratio models read and store."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from estimation.plan import Tables
from estimation.srb.studies import SexRatioStudy
from srbdata.errors import InputError, nearest

WITH_NONSAMPLING_ERROR = ("census", "dhs", "other_dhs", "other")
AT_RISK_LISTS = ("at_risk", "at_risk_2017")
YEARLY_COLUMNS = {"births": ["births"], "fertility": ["tfr", "tfr_lower", "tfr_upper"], "truth": ["true_srb"]}


def errors_by_source_type(prefix: str = "") -> dict[str, str]:
    """A non-sampling error of its own for each source type that has one."""
    return {kind: f"{prefix}nonsampling_sd_{kind}" for kind in WITH_NONSAMPLING_ERROR}


def usable_errors(
    errors: Mapping[str, str], rows: pd.DataFrame, given: xr.Dataset | None
) -> Mapping[str, str]:
    """In a refit, the non-sampling errors that the earlier fit estimated, from the other stage if need be."""
    if given is None:
        return errors
    usable = {}
    for kind in sorted(set(errors) & set(rows["source_type"])):
        names = [errors[kind], *(errors_by_source_type(stage).get(kind) for stage in ("", "baseline_"))]
        usable[kind] = next((name for name in names if name and name in given), "")
        if not usable[kind]:
            area = rows.loc[rows["source_type"] == kind, "area"].iloc[0]
            raise InputError(
                f"{area} has observations of source_type {kind!r}, whose non-sampling error the earlier fit could "
                "not estimate, having none. Give the nearest other type; or give 'unspecified', with the whole "
                "error in `se`; or fit everything anew with `srb run --observations`."
            )
    return usable


def modelled_rows(
    observations: pd.DataFrame, study: SexRatioStudy, areas: pd.Index, years: range
) -> pd.DataFrame:
    """The included observations, with the errors that the model uses."""
    rows = observations[observations["included"]]
    if strangers := sorted(set(rows["area"]) - set(areas)):
        listed = "\n".join(f"  {area!r}. {nearest(area, areas)}" for area in strangers)
        raise InputError(f"The observations name areas that study {study.name!r} does not have:\n{listed}")
    if len(outside := rows[~rows["year"].isin(years)]):
        area, year = outside.iloc[0][["area", "year"]]
        raise InputError(
            f"{area} has an observation for {year}, but study {study.name!r} covers {years[0]} to {years[-1]}. "
            "Correct the year or remove the row."
        )
    return with_modelled_errors(rows, study)


def with_modelled_errors(rows: pd.DataFrame, study: SexRatioStudy) -> pd.DataFrame:
    se = (
        rows["se"].mask(rows["se_method"] == "assumed", study.imputed_error)
        if study.imputed_error
        else rows["se"]
    )
    return rows.assign(se=se.clip(lower=study.error_floor))


def split_by_area(rows: pd.DataFrame, areas: Sequence[str]) -> dict[str, pd.DataFrame]:
    """Each area's rows, which may be none."""
    own = dict(iter(rows.groupby("area")))
    return {area: own.get(area, rows.iloc[:0]) for area in areas}


def area_coordinates(areas: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Name, region and number of observations, indexed by area."""
    counts = rows["area"].value_counts().reindex(areas.index, fill_value=0)
    return areas[["area_name", "region"]].assign(n_observations=counts)


def constants(tables: Tables, years: range) -> xr.Dataset:
    """The context that summaries and refits need: the tables' yearly columns, and the lists of areas at risk."""
    areas = tables["areas"].set_index("area")
    arrays: dict[str, tuple] = {
        name: ("area", areas[name].to_numpy(bool)) for name in AT_RISK_LISTS if name in areas
    }
    for role, columns in YEARLY_COLUMNS.items():
        for name in (column for column in columns if role in tables and column in tables[role]):
            wide = tables[role].pivot(index="area", columns="year", values=name)
            arrays[name] = ("area", "year"), wide.reindex(index=areas.index, columns=years).to_numpy(float)
    return xr.Dataset(arrays, {"area": areas.index.to_numpy(object), "year": np.array(years)})
