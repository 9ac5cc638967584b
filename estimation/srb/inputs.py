"""From tables to what the sex ratio models read and store."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from estimation.srb.studies import SexRatioStudy
from srbdata.errors import InputError, nearest

WITH_NONSAMPLING_ERROR = ("census", "dhs", "other_dhs", "other")


def errors_by_source_type(prefix: str = "") -> dict[str, str]:
    """A non-sampling error of its own for each source type that has one."""
    return {kind: f"{prefix}nonsampling_sd_{kind}" for kind in WITH_NONSAMPLING_ERROR}


def modelled_rows(
    observations: pd.DataFrame, study: SexRatioStudy, areas: pd.Index, years: range
) -> pd.DataFrame:
    """The included observations, with the errors that the model uses."""
    rows = observations[observations["included"]]
    if rows.empty:
        raise InputError("No observation is included, so there is nothing to fit. Check the observations.")
    if strangers := sorted(set(rows["area"]) - set(areas)):
        listed = "\n".join(f"  {area!r}. {nearest(area, areas)}" for area in strangers)
        raise InputError(f"The observations name areas that study {study.name!r} does not have:\n{listed}")
    if len(outside := rows[~rows["year"].isin(years)]):
        area, year = outside.iloc[0][["area", "year"]]
        raise InputError(
            f"{area} has an observation for {year}, but study {study.name!r} covers {years[0]} to {years[-1]}. "
            "Correct the year or remove the row."
        )
    se = (
        rows["se"].mask(rows["se_method"] == "assumed", study.imputed_error)
        if study.imputed_error
        else rows["se"]
    )
    return rows.assign(se=se.clip(lower=study.error_floor))


def split_by_area(rows: pd.DataFrame, areas: Sequence[str]) -> dict[str, pd.DataFrame]:
    """Each area's rows, which may be none."""
    return dict.fromkeys(areas, rows.iloc[:0]) | dict(iter(rows.groupby("area")))


def area_coordinates(areas: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Name, region and number of observations, indexed by area."""
    counts = rows["area"].value_counts().reindex(areas.index, fill_value=0)
    return areas[["area_name", "region"]].assign(n_observations=counts)


def yearly_constants(columns: Mapping[str, pd.DataFrame], areas: pd.Index, years: range) -> xr.Dataset:
    """Each named column of its table as (area, year), missing where the table is silent."""
    return xr.Dataset(
        {
            name: (
                ("area", "year"),
                table.pivot(index="area", columns="year", values=name).reindex(areas).reindex(columns=years),
            )
            for name, table in columns.items()
        },
        coords={"area": areas.to_numpy(object), "year": np.array(years)},
    ).astype(float)
