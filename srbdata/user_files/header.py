"""Checking a table's header, and giving each cell its column."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from srbdata.user_files.cells import Cells
from srbdata.user_files.problems import Problems
from srbdata.user_files.row import Row


def named_rows(
    table: Cells, problems: Problems, layouts: Sequence[Sequence[str]], optional: Sequence[str] = ()
) -> list[Row]:
    """The rows of a table that has the columns of one of `layouts`. A faulty header raises at once."""
    names = [re.sub(r"[\s-]+", "_", cell.casefold()) for cell in table.header.cells]
    _check_header(names, table.header.place, problems, layouts, optional)
    problems.raise_if_any()

    rows = []
    for position, line in enumerate(table.lines):
        row = Row(position, line.place, dict(zip(names, line.cells, strict=False)), problems)
        # The first column may lack a name: pandas and R write their row labels there.
        nameless = [cell for name, cell in zip(names[1:], line.cells[1:], strict=False) if cell and not name]
        if len(line.cells) != len(names):
            row.report(
                f"the row has {len(line.cells)} cells, but the header has {len(names)}",
                "Give one cell per column. Write numbers without commas, and quote a name that has one.",
            )
        elif nameless:
            row.report(f"{nameless[0]!r} is in a column without a name", "Name the column or empty it.")
        else:
            rows.append(row)
    return rows


def _check_header(
    names: list[str],
    place: str,
    problems: Problems,
    layouts: Sequence[Sequence[str]],
    optional: Sequence[str],
) -> None:
    known = {*optional, *(name for layout in layouts for name in layout)}
    for name in dict.fromkeys(names):
        if name in known:
            if names.count(name) > 1:
                problems.add(0, place, f"the column {name} appears more than once", "Keep one of them.")
        # Other columns are ignored, but ignoring a misspelt `included` would change the results.
        elif close := get_close_matches(name, sorted(known - set(names)), n=1, cutoff=0.8):
            remedy = f"Rename it to {close[0]}; or, if it is something else, remove it."
            problems.add(0, place, f"the column {name!r} is unknown, but close to {close[0]}", remedy)
    if missing := min(([name for name in layout if name not in names] for layout in layouts), key=len):
        needed = " or ".join(",".join(layout) for layout in layouts)
        problems.add(
            0,
            place,
            f"there is no column {' or '.join(missing)} among {', '.join(map(repr, names[:30]))}",
            f"The table must begin with a header that has the columns {needed}.",
        )
