"""Registered births by sex, as compiled by the UN Population Division."""

from pathlib import Path

import pandas as pd

from srbdata.sources.rfiles import read_r

SEXES = {"m": "male_births", "f": "female_births", "t": "total_births"}


def read_births(path: Path) -> pd.DataFrame:
    """National rows: area, year, compilation, male_births, female_births, total_births.

    A year can come from several compilations. The sexes are paired within one, never across two.
    """
    cells = read_r(path).rename(columns={"Code": "area", "Year": "year", "Source": "compilation"})
    cells.loc[cells["Country"].str.contains("Taiwan"), "area"] = "TWN"  # the file gives it no code
    cells = cells.dropna(subset="area").astype({"area": str, "year": int, "compilation": str})
    rows = cells.pivot(index=["area", "year", "compilation"], columns="Sex", values="Births")
    rows = rows.rename(columns=SEXES).reset_index()
    return rows.dropna(subset=["male_births", "female_births"], how="all")
