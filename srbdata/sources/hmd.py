"""Births by sex from the Human Mortality Database."""

from pathlib import Path

import pandas as pd

# Whole nations among the populations with long codes. The rest are parts of these.
NATIONS = {"DEUTNP": "DEU", "FRATNP": "FRA", "GBR_NP": "GBR", "NZL_NP": "NZL"}


def read_births(path: Path) -> pd.DataFrame:
    """National rows: area, year, male_births, female_births, total_births."""
    rows = pd.read_csv(path, sep=r"\s+", skiprows=2, na_values=".")
    rows.columns = ["area", "year", "female_births", "male_births", "total_births"]
    rows["area"] = rows["area"].replace(NATIONS)
    return rows[rows["area"].str.len() == 3].dropna(subset=["male_births", "female_births"], how="all")
