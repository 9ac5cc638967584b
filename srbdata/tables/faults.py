"""Rules that find made-up and mistyped figures among registered births.

Each takes yearly rows with counts, and marks the faulty ones.
"""

import numpy as np
import pandas as pd
from scipy.special import chdtr, pdtrc

from srbdata.tables.areas import read_areas
from srbdata.tables.registration import KOREA, preferred, rounding_unit
from srbdata.tables.rows import COUNTS

SERIES = ["area", "source", "series"]

BY_CHANCE = 1e-4  # among some 10,000 rows, about one sound run may look this regular
SAME_RATIO = 0.1  # in standard errors of the difference between two years
ROUND_SHARES = (0.5, 0.51, 105 / 205)  # of boys, when a total is split by assumption

PLAUSIBLE = (1.0, 1.25)  # the published regional baselines start at 1.03; national peaks reach 1.2
YEARLY_NOISE = 0.01  # real year-to-year movement beyond the binomial error, as the model's error floor
NEIGHBOURS, REACH_YEARS = 3, 10


def repeated(rows: pd.DataFrame) -> pd.Series:
    """Both counts are those of the series' previous row, among enough births to rule out chance."""
    rows = rows.sort_values("year")
    same = (rows[COUNTS] == rows.groupby(SERIES)[COUNTS].shift()).all(axis=1)
    return same & (rows[COUNTS].sum(axis=1) >= 200)


def constant_ratio(rows: pd.DataFrame) -> pd.Series:
    """Three or more successive rows of a series vary far less than binomial chance makes them."""
    rows = _counted(rows).sort_values([*SERIES, "year"]).assign(log=lambda t: np.log(t["srb"]))
    before = rows.groupby(SERIES)[["log", "se"]].shift()
    continues = (rows["log"] - before["log"]).abs() < SAME_RATIO * np.hypot(rows["se"], before["se"])
    run = (~continues).cumsum()

    def total(values: pd.Series) -> pd.Series:
        return values.groupby(run).transform("sum")

    weight = rows["se"] ** -2
    chi_square = total(weight * (rows["log"] - total(weight * rows["log"]) / total(weight)) ** 2)
    length = run.groupby(run).transform("size")
    return (length >= 3) & (chdtr(length - 1, chi_square) < BY_CHANCE)


def round_split(rows: pd.DataFrame) -> pd.Series:
    """The boys are a round share of the total, to the last digit, where that is a habit.

    A lone row can hit a round share by chance, so a share counts only in a source and region that hit
    it far more often than chance allows.
    """
    rows = _counted(rows)
    total = rows[COUNTS].sum(axis=1)
    slack = (rounding_unit(rows) + 1) / 2
    # At most this likely: the width of the target times the peak of the binomial density.
    chance = (2 * slack / np.sqrt(np.pi * total / 2)).clip(upper=1)
    telling = chance < 0.2
    group = [rows["source"], rows["area"].map(read_areas().set_index("area")["region"]).fillna("")]
    expected = (chance * telling).groupby(group).transform("sum")
    marked = pd.Series(False, index=rows.index)
    for share in ROUND_SHARES:
        hit = telling & ((rows["male_births"] - share * total).abs() < slack)
        hits = hit.groupby(group).transform("sum")
        marked |= hit & (pdtrc(hits - 1, expected) < BY_CHANCE)
    return marked


def out_of_range(rows: pd.DataFrame) -> pd.Series:
    """The ratio lies more than three standard errors outside what any nation is known to have had."""
    return np.log(rows["srb"] / rows["srb"].clip(*PLAUSIBLE)).abs() > 3 * rows["se"]


def spike(rows: pd.DataFrame) -> pd.Series:
    """The ratio is four errors above both the years before and the years after it, or below both.

    Inflation rises and falls over years, so it stays close to one side at least. A side is the median
    of its nearest years, whatever their source. At the end of a series the one side decides.
    """
    years = preferred(rows).assign(log=lambda t: np.log(t["srb"]))
    sides, neighbours = {}, pd.Series(0, index=years.index)
    for side, direction in {"before": 1, "after": -1}.items():
        near = {}
        for step in range(1, NEIGHBOURS + 1):
            other = years.groupby("area")[["year", "log"]].shift(direction * step)
            near[step] = other["log"].where((other["year"] - years["year"]).abs() <= REACH_YEARS)
        sides[side] = pd.DataFrame(near).median(axis=1)
        neighbours += pd.DataFrame(near).count(axis=1)
    levels = years[["area", "year"]].assign(**sides)[neighbours >= NEIGHBOURS].set_index(["area", "year"])
    around = rows[["area", "year"]].join(levels, on=["area", "year"])[list(sides)]
    log, tolerance = np.log(rows["srb"]), 4 * np.hypot(rows["se"], YEARLY_NOISE)
    return (log > around.max(axis=1) + tolerance) | (log < around.min(axis=1) - tolerance)


def republished(rows: pd.DataFrame, faulty: pd.DataFrame) -> pd.Series:
    """The counts are those of a faulty row of the same area and year."""
    key = ["area", "year", *COUNTS]
    same = pd.MultiIndex.from_frame(rows[key]).isin(pd.MultiIndex.from_frame(faulty[key]))
    return pd.Series(same, index=rows.index)


def _counted(rows: pd.DataFrame) -> pd.DataFrame:
    """Korea's counts come from a ratio printed to three decimals, so their regularity says nothing."""
    return rows[rows["source"] != KOREA]
