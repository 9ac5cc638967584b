"""The tables of a refit: an earlier store's, with a user's observations added so that none counts twice."""

import numpy as np
import pandas as pd
import xarray as xr

from estimation.plan import REPLACED, Tables
from estimation.srb.inputs import AT_RISK_LISTS, YEARLY_COLUMNS
from estimation.study import UserTable
from srbdata.store import stored_observations
from srbdata.user_files import read_observations


def tables_for_refit(earlier: xr.DataTree, observations: UserTable, replace: bool) -> Tables:
    constants = earlier["constant_data"].to_dataset()
    areas = earlier["posterior"]["area"].to_dataframe(name="code")[["area_name", "region"]]
    areas = areas.assign(**{name: constants[name].to_numpy() for name in AT_RISK_LISTS if name in constants})
    areas = areas.reset_index()
    new, old = read_observations(observations, areas), stored_observations(earlier)
    areas, old = areas[areas["area"].isin(new["area"])], old[old["area"].isin(new["area"])]

    gone = old["included"] & (replace or superseded(old, new))
    old = old.assign(
        included=old["included"] & ~gone, exclusion_reason=old["exclusion_reason"].mask(gone, REPLACED)
    )
    rows = pd.concat([old, new.reindex(columns=old.columns)]).sort_values(["area", "year"], kind="stable")
    tables = {"areas": areas, "observations": rows.reset_index(drop=True)}
    for role in ("births", "fertility"):
        if names := [name for name in YEARLY_COLUMNS[role] if name in constants]:
            tables[role] = (
                constants[names].sel(area=list(areas["area"])).to_dataframe().dropna().reset_index()
            )
    return tables


def superseded(old: pd.DataFrame, new: pd.DataFrame) -> pd.Series:
    """The old rows that a new one may be measuring again. In doubt, an old row goes.

    For the same area and an overlapping period, those are: the same series; registration beside registration;
    the same figure under another name; and, when the new row names no series, its source type, or any type if
    it names none.
    """
    pairs = old.rename_axis("row").reset_index().merge(new, on="area", suffixes=("", "_new"))
    pairs = pairs[
        (pairs["period_start"] < pairs["period_end_new"]) & (pairs["period_start_new"] < pairs["period_end"])
    ]
    same_type = pairs["source_type"] == pairs["source_type_new"]
    unnamed = pairs["series_new"] == pairs["source_type_new"]  # the reader's default
    same_figure = (pairs["year"] == pairs["year_new"]) & np.isclose(
        pairs["srb"], pairs["srb_new"], rtol=0, atol=1e-4
    )
    again = (
        (same_type & (unnamed | (pairs["source_type"] == "registration")))
        | (unnamed & pairs["source_type_new"].isin(["registration", "unspecified"]))
        | same_figure
    )
    same_series = pairs["series"].str.casefold() == pairs["series_new"].str.casefold()
    return pd.Series(
        old.index.isin(pairs.loc[same_series | (again & pairs["included_new"]), "row"]), old.index
    )
