"""Deciding which area each row of a user's table is about."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from srbdata.errors import nearest
from srbdata.user_files.row import Row

STROKES = str.maketrans("đøłıħ’", "dolih'")  # these do not decompose into a letter and an accent


def fold(name: str) -> str:
    """`name` without case, accents or extra spaces. The vowel signs of Indic scripts are not accents."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold()))
    return " ".join(bare.casefold().translate(STROKES).split())


def identify(rows: Sequence[Row], areas: pd.DataFrame | None) -> list[tuple[str, str] | None]:
    """Each row's area and its name, or None. A faulty spelling is reported at its first row only."""
    by_spelling: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        if (text := row.text("area")) == "":
            row.report("area is empty", "Name the area in every row.")
        elif text is not None:
            by_spelling[text].append(row)
    found = _as_written(by_spelling) if areas is None else _among_known(by_spelling, areas)
    return [found.get(row.cells["area"]) for row in rows]


def _as_written(by_spelling: dict[str, list[Row]]) -> dict[str, tuple[str, str]]:
    found, first_spelling = {}, dict[str, str]()
    for text, rows in by_spelling.items():
        if (earlier := first_spelling.setdefault(fold(text), text)) != text:
            rows[0].report(
                f"area {text!r} differs from {earlier!r} of {by_spelling[earlier][0].place} only by case, "
                "accents or spaces",
                "Spell one area one way, or give two areas clearly different names.",
            )
            continue
        names = _given_names(rows)
        name = next(iter(names), text)
        for other in list(names)[1:]:
            names[other].report(
                f"area_name of {text} is {other!r}, but {name!r} in {names[name].place}",
                "Give each area one name.",
            )
        found[text] = (text, name)
    return found


def _among_known(by_spelling: dict[str, list[Row]], areas: pd.DataFrame) -> dict[str, tuple[str, str]]:
    names = dict(zip(map(str, areas["area"]), map(str, areas["area_name"]), strict=True))
    codes: dict[str, set[str]] = defaultdict(set)
    for code, name in names.items():
        codes[fold(code)].add(code)
        codes[fold(name)].add(code)

    found = {}
    for text, rows in by_spelling.items():
        matches = {text} if text in names else codes[fold(text)]
        subject = f"area {text!r}" + (f" (in {len(rows)} rows)" if len(rows) > 1 else "")
        if not matches:
            hint = nearest(text, [*names.values(), *names])
            rows[0].report(f"{subject} is not a known area", f"Correct it or remove its rows. {hint}")
        elif len(matches) > 1:
            rows[0].report(f"{subject} could be {' or '.join(sorted(matches))}", "Give the area's code.")
        else:
            (code,) = matches
            found[text] = (code, names[code])
            for name, row in _given_names(rows).items():
                if codes[fold(name)] and code not in codes[fold(name)]:
                    row.report(
                        f"area {text!r} is {names[code]}, but area_name is {name!r}, another area",
                        "Correct one of the two.",
                    )
    return found


def _given_names(rows: Sequence[Row]) -> dict[str, Row]:
    """The first row with each area_name."""
    names: dict[str, Row] = {}
    for row in rows:
        if name := row.text("area_name"):
            names.setdefault(name, row)
    return names
