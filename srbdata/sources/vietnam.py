"""Tables of the General Statistics Office of Viet Nam."""

from pathlib import Path

import pandas as pd


def read_ratios(path: Path) -> pd.DataFrame:
    """National rows of area, year, srb. The file also holds the sex ratio of the population."""
    rows = pd.read_csv(path, sep=";", skiprows=2, encoding="utf-8-sig", na_values="..", dtype={"Year": str})
    rows = rows[rows["Sex ratio"].str.startswith("Sex ratio at birth")]
    years = rows["Year"].str[-4:].astype(int)  # a preliminary year is written "Prel. 2016"
    return pd.DataFrame({"area": "VNM", "year": years, "srb": rows["Total"] / 100}).dropna()
