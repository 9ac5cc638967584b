"""The table `subnational_srb_observations`, with the rows and errors that each country's paper used."""

import numpy as np
import pandas as pd

from srbdata.sources import chao, fetch, vietnam
from srbdata.tables.areas import read_subnational_areas, subnational_codes
from srbdata.tables.rows import complete, exclude
from srbdata.tables.schemas import SUBNATIONAL_SRB_OBSERVATIONS
from srbdata.tables.subnational_context import vietnam_regions

ASSUMED_ERROR = 0.05  # of a survey's log ratio that was published without its sample
SURVEYS = ("dhs", "other_dhs", "other")
NO_DONOR = "no survey to impute the error from"


def read_observations() -> pd.DataFrame:
    """Every observation of the four countries. Excluded rows stay, with their reason."""
    tables = [
        _from_database("india/observations.csv", "se_modeling"),
        _from_database("nepal/observations.csv", "se_jackknife"),
        _pakistan(),
        _vietnam(),
    ]
    areas = read_subnational_areas().set_index("area")[["country", "area_name"]]
    rows = impute_errors(pd.concat(tables, ignore_index=True).join(areas, on="area"))
    rows = rows.sort_values(["country", "area", "year", "period_start", "series"], ignore_index=True)
    return SUBNATIONAL_SRB_OBSERVATIONS.validate(rows)


def impute_errors(rows: pd.DataFrame) -> pd.DataFrame:
    """`rows`, with every error whose method is "median" worked out afresh from these rows alone.

    It is the median reported error of the included survey rows of the same country. Where there is no
    such row, the error is empty and its row is excluded. Rows without a `country` column are one country.
    """
    index, rows = rows.index, rows.reset_index(drop=True)
    donor = rows["included"] & (rows["se_method"] == "reported") & rows["source_type"].isin(SURVEYS)
    country = rows.get("country", pd.Series("", index=rows.index))
    median = rows["se"].where(donor).groupby(country).transform("median")
    wanted = rows["se_method"] == "median"
    rows = rows.assign(se=rows["se"].mask(wanted, median))
    return exclude(rows, wanted & median.isna(), NO_DONOR).set_axis(index)


def _from_database(file: str, error_column: str) -> pd.DataFrame:
    given = chao.read_database(fetch(file))
    (country,) = given["country"].unique()
    without_error = given[error_column].isna() & (given["source_type"] == "census")
    rows = complete(
        given,
        area=given["area_name"].map(subnational_codes(country)),
        year=np.floor(given["reference_date"]),
        series=chao.series_names(given),
        source=file,
        se=given[error_column],
        se_method=np.where(without_error, "median", "reported"),
        included=True,
    )
    rows = exclude(rows, ~given["included"], "excluded by the database's authors")
    return exclude(rows, rows["srb"].isna(), "no ratio given")


def _pakistan() -> pd.DataFrame:
    rows = _from_database("pakistan/observations.csv", "se_modeling")
    pslm = rows["series"].str.startswith("PSLM")
    # Most other rows share one error that the authors filled in. No two measured errors are equal.
    method = np.select([pslm, rows["se"].duplicated(keep=False)], ["assumed", "constant"], "reported")
    return complete(
        rows.drop(columns="se_imputed"), se=rows["se"].mask(pslm, ASSUMED_ERROR), se_method=method
    )


def _vietnam() -> pd.DataFrame:
    file = "vietnam/srb_by_region.csv"
    return complete(
        (vietnam_regions(file) / 100).rename("srb").reset_index(),
        series=vietnam.OFFICE,
        source_type="other",
        source=file,
        se=ASSUMED_ERROR,
        se_method="assumed",
    )
