"""Fitting a study into a store."""

import os
import warnings
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

import pandas as pd
from distributed import Client

from cluster.connection import connect
from cluster.destination import check_destination, staged
from cluster.graph import fit_course
from cluster.progress import follow
from estimation.plan import Plan, Tables
from estimation.study import Study, UserTable
from estimation.study_files import load_study
from srbdata.errors import ResultWarning
from srbdata.store import StorePath
from srbdata.verdict import recorded_verdict


def run(
    study: str | os.PathLike[str],
    out: StorePath,
    *,
    observations: "UserTable | None" = None,
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    client: Client | str | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Path:
    """Fit a built-in study or a TOML file, write the store `out`, and return its path.

    `observations`, a file or a DataFrame, replace the study's own, and `settings` override its settings, by
    dotted key. Without a `client` (or a scheduler's address), a local cluster of `workers` processes is
    started. A fit that does not converge is kept, with a `ResultWarning`.
    """
    check_destination(out, overwrite)
    prepared, tables = prepare(study, observations, settings, seed)
    return fit_into(
        out, prepared, prepared.plan(tables), provenance(tables), client, workers, overwrite, progress
    )


def prepare(
    study: str | os.PathLike[str],
    observations: "UserTable | None",
    settings: Mapping[str, Any] | None,
    seed: int | None,
) -> tuple[Study, Tables]:
    """The study and its tables. They are read here, so that workers need neither the sources nor the network."""
    loaded = load_study(study, {**(settings or {}), **({} if seed is None else {"seed": seed})})
    if observations is None:
        return loaded.prepare()
    prepared, tables = loaded.model_copy(update={"notes": []}).prepare(
        observations
    )  # they speak of its own data
    name = "a DataFrame" if isinstance(observations, pd.DataFrame) else str(observations)
    return prepared.model_copy(update={"observations": name}), tables


def provenance(tables: Tables) -> dict[str, Any]:
    """The root attributes that identify a store's inputs."""
    texts = {role: table.to_csv(index=False, lineterminator="\n") for role, table in tables.items()}
    return {"input_hashes": {role: sha256(text.encode()).hexdigest() for role, text in texts.items()}}


def fit_into(
    out: StorePath,
    study: Study,
    plan: Plan,
    attributes: Mapping[str, Any],
    client: Client | str | None,
    workers: int | None,
    overwrite: bool,
    progress: bool,
    in_process: bool = False,
) -> Path:
    with staged(out, overwrite) as partial, connect(client, workers, in_process) as connected:
        follow(connected, {study.name: fit_course(connected, study, plan, partial, attributes)}, progress)
    path = Path(out).expanduser().resolve()
    warn_unless_converged(path)
    return path


def warn_unless_converged(store: Path) -> None:
    if not (verdict := recorded_verdict(store)):
        remedy = "Raise the settings `draws`, `warmup` or `max_extensions`, and run it again."
        warnings.warn(f"{store}: {verdict}\n{remedy}", ResultWarning, stacklevel=4)
