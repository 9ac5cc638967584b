"""A folder of stores and tables, as `validate` and `sensitivity` write."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from cluster.destination import is_store
from cluster.output import as_csv
from cluster.running import warn_unless_converged

TABLES = ("measures", "predictions", "differences", "parameters")


def is_results_folder(path: Path) -> bool:
    """Only a folder with nothing of the user's in it may be replaced."""
    return path.is_dir() and all(
        e.name in {f"{t}.csv" for t in TABLES} or is_store(e) for e in path.iterdir()
    )


def write_tables(folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        (folder / f"{name}.csv").write_text(as_csv(table), encoding="utf-8")


def warn_of_unconverged(folder: Path) -> None:
    for store in sorted(folder.glob("*.zarr")):
        warn_unless_converged(store)
