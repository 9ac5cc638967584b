"""The 212 national areas, their regions, and the parts of four countries. These tables need no download."""

import pandas as pd

from srbdata.data import FOLDER


def read_areas() -> pd.DataFrame:
    """Rows of area, area_name, region, at_risk (the 2021 list) and at_risk_2017 (the thesis's)."""
    return pd.read_csv(FOLDER / "areas.csv", comment="#")


def published_baselines() -> pd.DataFrame:
    """Chao, Gerland, Cook and Alkema's regional baselines: region, median, lower, upper (95%)."""
    return pd.read_csv(FOLDER / "regional_baselines.csv", comment="#")


def read_wealth_areas() -> pd.DataFrame:
    """The thesis's 137 low- and middle-income countries without China: area, area_name, region (UNICEF's)."""
    regions = pd.read_csv(FOLDER / "child_wealth_areas.csv", comment="#")
    return regions.merge(read_areas()[["area", "area_name"]], how="left")[["area", "area_name", "region"]]


def read_subnational_areas() -> pd.DataFrame:
    """Rows of area, area_name, country."""
    return pd.read_csv(FOLDER / "subnational_areas.csv", comment="#")


def read_divisions() -> pd.DataFrame:
    """Rows of country, division, area: Nepal's districts and Viet Nam's provinces."""
    return pd.read_csv(FOLDER / "subnational_divisions.csv", comment="#")


def subnational_codes(country: str) -> dict[str, str]:
    """The codes of a country's areas, by name. Names repeat across countries: there are two Punjabs."""
    areas = read_subnational_areas()
    return areas[areas["country"] == country].set_index("area_name")["area"].to_dict()
