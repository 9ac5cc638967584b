"""What the picture of an area holds, for each family. Matplotlib and the report's page both draw from this."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from srbdata.plots.style import label
from srbdata.reader import Reader
from srbdata.store import stored_observations
from srbdata.summaries import summarise

SCENARIOS = {"S1": "S1: no inflation", "S3": "S3: inflation for certain"}
QUINTILES = {1: "Poorest", 2: "Second", 3: "Middle", 4: "Fourth", 5: "Richest"}
MAIN_VARIABLES = ("srb", "sex_ratio", "poorest_to_richest", "mmr", "adjustment")
MOST_SERIES = 7


class Panel(NamedTuple):
    """`bands` and `lines` are rows of year and median, the first with bounds; `points` are the observations."""

    title: str
    axis: str
    bands: dict[str, pd.DataFrame]
    lines: dict[str, pd.DataFrame]
    points: dict[str, pd.DataFrame]


def main_variable(reader: Reader) -> str:
    served = [*reader.served(), *reader.released_variables()]
    return next(name for name in MAIN_VARIABLES if name in served)


def observations(reader: Reader) -> pd.DataFrame:
    return stored_observations(reader.tree).astype({"included": bool})


def area_panels(reader: Reader, areas: Sequence[str], rows: pd.DataFrame) -> dict[str, list[Panel]]:
    """`rows` are the observations."""

    def by_area(
        variable: str, source: Reader = reader, among: Sequence[str] = areas
    ) -> dict[str, pd.DataFrame]:
        return dict(iter(summarise(source, variable, list(among)).groupby("area"))) if len(among) else {}

    rows = rows[rows["included"] & (rows["period_end"] > reader.posterior["year"].to_numpy()[0])]
    used = defaultdict(lambda: rows.iloc[:0], iter(rows.groupby("area")))
    score, variable = ndtri((1 + reader.tree.attrs["level"]) / 2), main_variable(reader)

    def points(own: pd.DataFrame, column: str, groups: pd.Series | None = None) -> dict[str, pd.DataFrame]:
        if own.empty:
            return {}
        factor = np.exp(score * own["se"]) if "se" in own else 1
        table = pd.DataFrame(
            {"year": (own["period_start"] + own["period_end"] - 1) / 2, "median": own[column]}
        )
        table = table.assign(lower=own[column] / factor, upper=own[column] * factor)
        if groups is None and column == "adjustment":
            groups = pd.Series("Studies", own.index)
        elif groups is None:
            groups = (
                own["series"]
                if own["series"].nunique() <= MOST_SERIES
                else own["source_type"].map(_source_name)
            )
        groups = groups.str.replace("Demographic and Health Survey", "DHS")
        return {str(name): part.sort_values("year") for name, part in table.groupby(groups, sort=False)}

    if variable == "sex_ratio":
        ours, usual = by_area(variable), by_area("expected_sex_ratio")
        return {
            area: [
                Panel(
                    label(age),
                    label(variable),
                    {"Estimate": own},
                    {"Expected at this mortality": usual[area][usual[area]["age"] == age]},
                    points(
                        used[area][used[area]["age"] == age],
                        variable,
                        used[area]["source_type"].map(_source_name),
                    ),
                )
                for age, own in ours[area].groupby("age", sort=False)
            ]
            for area in areas
        }
    if variable == "poorest_to_richest":
        rates, gaps = by_area("u5mr"), by_area(variable)
        return {
            area: [
                Panel(
                    "By wealth quintile",
                    label("u5mr"),
                    {name: rates[area][rates[area]["quintile"] == q] for q, name in QUINTILES.items()},
                    {},
                    points(used[area].drop(columns="se"), "u5mr", used[area]["quintile"].map(QUINTILES)),
                ),
                Panel("The gap", label(variable), {"Estimate": gaps[area]}, {}, {}),
            ]
            for area in areas
        }
    if variable != "srb":
        observed = "pm" if variable == "mmr" else variable
        tables = {name: by_area(name) for name in dict.fromkeys([variable, observed])}
        titles = {"mmr": "Maternal mortality ratio", "pm": "Proportion maternal; data before adjustment"}
        return {
            area: [
                Panel(
                    titles.get(name, ""),
                    label(name),
                    {"Estimate": table[area]},
                    {},
                    points(used[area], name) if name == observed else {},
                )
                for name, table in tables.items()
            ]
            for area in areas
        }

    ratios, baselines, others = by_area("srb"), by_area("baseline"), {}
    for scenario in () if reader.released else reader.tree.attrs["scenarios"]:
        under = Reader(reader.store, scenario)
        others[SCENARIOS[scenario]] = by_area(
            "srb", under, [a for a in areas if a in under.changed.indexes["area"]]
        )
    panels = {}
    for area in areas:
        own = ratios[area]
        lines = {"Baseline": own.assign(median=baselines[area]["median"].item())}
        lines |= {
            name: t[area]
            for name, t in others.items()
            if area in t and not np.allclose(t[area]["median"], own["median"], 0, 1e-6)
        }
        panels[area] = [Panel("", label("srb"), {"Estimate": own}, lines, points(used[area], "srb"))]
        if "tfr" in reader.constants and len(
            tfr := reader.constants["tfr"].sel(area=area).to_series().dropna()
        ):
            panels[area].append(Panel("", "TFR", {}, {"": tfr.reset_index(name="median")}, {}))
    return panels


def _source_name(kind: str) -> str:
    return {"dhs": "DHS", "other_dhs": "Other DHS", "mics": "MICS", "srs": "Sample registration"}.get(
        kind, label(kind)
    )


def limits(panel: Panel) -> tuple[float, float]:
    """All estimates and observations, but not all of the observations' error bars."""
    values = [rows[bound] for rows in panel.bands.values() for bound in ("lower", "upper")]
    values += [rows["median"] for rows in (*panel.lines.values(), *panel.points.values())]
    low, high = pd.concat(values).agg(["min", "max"])
    margin = 0.06 * (high - low) or 0.01
    return (max(low - margin, 0) if low >= 0 else low - margin), high + margin
