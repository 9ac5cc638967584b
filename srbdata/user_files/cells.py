"""From a file or a DataFrame to cells of text, each row with its place. Only this module knows formats."""

import csv
import io
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from srbdata.errors import InputError

UserTable: TypeAlias = str | PathLike[str] | pd.DataFrame

SAVE_AS_CSV = 'Save it as comma-separated UTF-8 ("CSV UTF-8" in a spreadsheet).'
SIGNATURES = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "compressed",
    b"\xff\xfe": "UTF-16 text",
    b"\xfe\xff": "UTF-16 text",
}
OTHER_SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "vertical bars"}


@dataclass(frozen=True)
class Line:
    place: str  # "line 14" of a file, "row 3" of a DataFrame
    cells: list[str]


@dataclass(frozen=True)
class Cells:
    label: str  # what messages call the table
    name: str  # the same without its folder
    header: Line
    lines: list[Line]


def read_cells(source: UserTable) -> Cells:
    """The header and the other rows, trimmed. Blank rows are left out."""
    if isinstance(source, pd.DataFrame):
        label = name = "DataFrame"
        lines = _from_frame(source)
    elif isinstance(source, str | PathLike):
        path = Path(source)
        label, name = str(path), path.name
        lines = _from_csv(_read_text(path), label)
    else:
        raise InputError(
            f"A table must be the path of a CSV file or a DataFrame, not {type(source).__name__}."
        )
    lines = [line for line in lines if any(line.cells)]
    if len(lines) < 2:
        raise InputError(f"{label} has no rows of data. Give a header, and the rows below it.")
    return Cells(label, name, lines[0], lines[1:])


def _read_text(path: Path) -> str:
    try:
        content = path.expanduser().read_bytes()
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Name a readable CSV file.") from error
    for signature, kind in SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(f"{path} is {kind}. {SAVE_AS_CSV}")
    if b"\0" in content:
        raise InputError(f"{path} is a binary file or UTF-16 text. {SAVE_AS_CSV}")
    try:
        return content.decode("utf-8").removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        number = len(content[: error.start + 1].splitlines())
        raise InputError(f"{path}, line {number}: the text is not UTF-8. {SAVE_AS_CSV}") from None


def _from_csv(text: str, label: str) -> list[Line]:
    header = text.lstrip().partition("\n")[0]
    for separator, name in OTHER_SEPARATORS.items():
        if header.count(separator) > header.count(","):
            raise InputError(f"{label} is separated by {name}. {SAVE_AS_CSV} Write decimals with a point.")
    reader = csv.reader(io.StringIO(text, newline=""), strict=True, skipinitialspace=True)
    lines, number = [], 1
    try:
        for cells in reader:
            lines.append(Line(f"line {number}", [cell.strip() for cell in cells]))
            number = reader.line_num + 1  # a quoted cell can span lines
    except csv.Error as error:
        raise InputError(
            f"{label}, line {number}: the row cannot be split into cells ({error}).\n"
            "Check that each quotation mark is closed, right before a comma or the end of the line."
        ) from None
    return lines


def _from_frame(frame: pd.DataFrame) -> list[Line]:
    if levels := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(levels)
    labels = frame.index if frame.index.is_unique else range(len(frame))
    rows = zip(labels, frame.itertuples(index=False, name=None), strict=False)  # no columns, no tuples
    header = Line("header", [_as_text(name) for name in frame.columns])
    return [header, *(Line(f"row {label}", [_as_text(value) for value in row]) for label, row in rows)]


def _as_text(value: object) -> str:
    if pd.isna(value) is True:
        return ""
    # One empty cell makes pandas turn a column's whole numbers into floats.
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()
