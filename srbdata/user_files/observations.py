"""A user's observations of the sex ratio at birth, in the layout of `srb_observations`."""

import math
from datetime import date
from typing import Any

import pandas as pd

from srbdata.tables.rows import COUNTS, complete
from srbdata.tables.schemas import SOURCE_TYPES, USER_OBSERVATIONS
from srbdata.user_files.areas import identify
from srbdata.user_files.cells import UserTable, read_cells
from srbdata.user_files.figures import excluded_figures, included_figures
from srbdata.user_files.header import named_rows
from srbdata.user_files.problems import Problems
from srbdata.user_files.repeats import report_repeats
from srbdata.user_files.row import FIRST_YEAR, Row

LAYOUTS = [["area", "year", *COUNTS], ["area", "year", "srb", "se"]]
PERIOD = ["period_start", "period_end"]
NO_REASON = "excluded by the user"


def read_observations(source: UserTable, areas: pd.DataFrame | None = None) -> pd.DataFrame:
    """The rows of a CSV file or a DataFrame, in their order, with the columns of `srb_observations` and area_name.

    `areas` (area, area_name) are the known areas; without it, the areas are whatever the table says.
    Raises one InputError for everything that is wrong.
    """
    table = read_cells(source)
    problems = Problems(table.label)
    rows = named_rows(table, problems, LAYOUTS, list(USER_OBSERVATIONS.columns))
    read = [
        (row, _observation(row, area, table.name))
        for row, area in zip(rows, identify(rows, areas), strict=True)
    ]
    placed = [(row, values) for row, values in read if values["area"] and "period_start" in values]
    report_repeats([(row, values) for row, values in placed if values["included"]])
    problems.raise_if_any()

    frame = pd.DataFrame([values for _, values in read])
    return USER_OBSERVATIONS.validate(complete(frame).assign(area_name=frame["area_name"]))


def _observation(row: Row, area: tuple[str, str] | None, file: str) -> dict[str, Any]:
    """The row's values by column. They are complete only if nothing was reported."""
    code, name = area or (None, "this area")
    reason = _exclusion_reason(row)
    dates = _dates(row, excluded=bool(reason))
    subject = f"{name} in {dates['year']}" if dates else name
    default_type = "registration" if all(map(row.has, COUNTS)) else "unspecified"
    source_type = row.choice("source_type", SOURCE_TYPES) or default_type
    return {
        "area": code,
        "area_name": name,
        **dates,
        "series": row.text("series") or source_type,
        "source_type": source_type,
        "included": not reason,
        "exclusion_reason": reason,
        "source": row.text("source") or file,
        **(excluded_figures(row) if reason else included_figures(row, subject)),
        "derived": bool(row.flag("derived")),
    }


def _exclusion_reason(row: Row) -> str:
    """Empty for an included row."""
    included, reason = row.flag("included"), row.text("exclusion_reason") or ""
    if included and reason:
        row.report(
            f"included is true, but exclusion_reason is {reason!r}",
            "Empty the reason, or set included to false.",
        )
    return reason or (NO_REASON if included is False else "")


def _dates(row: Row, excluded: bool) -> dict[str, Any]:
    """Year, period and collection year; nothing if the row cannot be placed in time."""
    first, last = (1, 9999) if excluded else (FIRST_YEAR, date.today().year)
    year = row.year("year", first, last)
    collected = row.year("collection_year", first, last) if row.has("collection_year") else year
    period = _period(row, year, first, last + 1)
    if year is None or period is None:
        return {}
    if not excluded and collected is not None and collected < math.floor(period[0]):
        row.report(
            f"collection_year is {collected}, before the births of {year}", "Correct one of the years."
        )
    return {"year": year, "period_start": period[0], "period_end": period[1], "collection_year": collected}


def _period(row: Row, year: int | None, earliest: int, latest: int) -> tuple[float, float] | None:
    given = [column for column in PERIOD if row.has(column)]
    if not given:
        return None if year is None else (year, year + 1)
    if len(given) == 1:
        row.report(f"only {given[0]} is given", "Give both period_start and period_end, or neither.")
        return None
    start, end = map(row.number, PERIOD)
    if start is None or end is None:
        return None
    period = f"period_start {start:g} to period_end {end:g}"
    convention = "A period stops short of period_end: the years 2000 to 2004 run from 2000 to 2005."
    if not earliest <= start < end <= latest:
        row.report(f"{period} is not a period between {earliest} and {latest}", f"Correct it. {convention}")
    elif year is not None and year != (middle := math.floor((start + end) / 2)):
        row.report(
            f"year is {year}, but the middle of {period} is in {middle}",
            f"Write {middle}, or correct the period. {convention}",
        )
    else:
        return start, end
    return None
