"""The 212 areas of the national model and their ten regions. These tables need no download."""

import pandas as pd

from srbdata.data import FOLDER


def read_areas() -> pd.DataFrame:
    """Rows of area, area_name, region, at_risk (the 2021 list) and at_risk_2017 (the thesis's)."""
    return pd.read_csv(FOLDER / "areas.csv", comment="#")


def published_baselines() -> pd.DataFrame:
    """Chao, Gerland, Cook and Alkema's regional baselines: region, median, lower, upper (95%)."""
    return pd.read_csv(FOLDER / "regional_baselines.csv", comment="#")
