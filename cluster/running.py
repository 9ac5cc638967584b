"""Fitting a study into a store."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from distributed import Client

from cluster.connection import connect
from cluster.destination import check_destination, staged
from cluster.graph import fit_course
from cluster.inputs import input_hashes, load_tables
from cluster.progress import follow
from estimation.study_files import load_study
from srbdata.errors import ResultWarning
from srbdata.store import StorePath
from srbdata.verdict import recorded_verdict


def run(
    study: str | os.PathLike[str],
    out: StorePath,
    *,
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    client: Client | str | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Path:
    """Fit a built-in study or a TOML file, write the store `out`, and return its path.

    `settings` override the study's, by dotted key. Without a `client` (or a scheduler's address), a local
    cluster of `workers` processes is started. A fit that does not converge is kept, with a `ResultWarning`.
    """
    loaded = load_study(study, {**(settings or {}), **({} if seed is None else {"seed": seed})})
    path = check_destination(out, overwrite)
    tables = load_tables(loaded)
    plan = loaded.plan(tables)
    with staged(out, overwrite) as partial, connect(client, workers) as connected:
        course = fit_course(connected, loaded, plan, partial, {"input_hashes": input_hashes(tables)})
        follow(connected, {loaded.name: course}, progress)
    warn_unless_converged(path)
    return path


def warn_unless_converged(store: Path) -> None:
    if not (verdict := recorded_verdict(store)):
        remedy = "Raise the settings `draws`, `warmup` or `max_extensions`, and run it again."
        warnings.warn(f"{store}: {verdict}\n{remedy}", ResultWarning, stacklevel=3)
