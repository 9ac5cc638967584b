"""A user's observations of the sex ratio at birth, in the layout of `srb_observations`."""

from typing import Any

import pandas as pd

from srbdata.tables.rows import COUNTS, complete
from srbdata.tables.schemas import USER_OBSERVATIONS
from srbdata.user_files.areas import identify
from srbdata.user_files.cells import UserTable, read_cells
from srbdata.user_files.figures import excluded_figures, included_figures
from srbdata.user_files.header import named_rows
from srbdata.user_files.leading import in_use, leading_values, subject_of
from srbdata.user_files.problems import Problems
from srbdata.user_files.repeats import report_repeats
from srbdata.user_files.row import Row

LAYOUTS = [["area", "year", *COUNTS], ["area", "year", "srb", "se"]]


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
    report_repeats([[(row, values) for row, values in read if in_use(values)]], _telling_figures)
    problems.raise_if_any()

    frame = pd.DataFrame([values for _, values in read])
    return USER_OBSERVATIONS.validate(complete(frame).assign(area_name=frame["area_name"]))


def _observation(row: Row, area: tuple[str, str] | None, file: str) -> dict[str, Any]:
    """The row's values by column. They are complete only if nothing was reported."""
    values = leading_values(row, area, file, "registration" if all(map(row.has, COUNTS)) else "unspecified")
    figures = included_figures(row, subject_of(values)) if values["included"] else excluded_figures(row)
    return values | figures | {"derived": bool(row.flag("derived"))}


def _telling_figures(values: dict[str, Any]) -> list[str]:
    if values.get("male_births") and values.get("female_births"):
        return COUNTS
    # Two samples can round to one ratio, so the rest must agree too.
    return ["srb", "se", "source_type", "collection_year"]
