"""Validation: every fold is the same graph on other data, and all run side by side."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from distributed import Client

from cluster import scoring
from cluster.connection import connect
from cluster.destination import check_destination, staged
from cluster.graph import Course, Step, fit_course, submit
from cluster.progress import follow
from cluster.refitting import plan_under
from cluster.results_folder import is_results_folder, warn_of_unconverged, write_tables
from cluster.running import prepare, provenance
from estimation.plan import Plan, Tables
from estimation.seeds import generator
from estimation.study import Study, UserTable
from estimation.validation.folds import Fold, Validator, make_folds
from estimation.validation.scores import measures_over_sets
from srbdata.errors import InputError
from srbdata.store import StorePath, open_store
from srbdata.verdict import recorded_verdict

COLUMNS = ["exercise", "group", "measure", "value"]


def validate(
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
) -> pd.DataFrame:
    """Run a study's validation exercises into the folder `out`, and return the table in its `measures.csv`.

    The folder also gets each fold's store and `predictions.csv`. The arguments are those of `run`.
    """
    path = check_destination(out, overwrite, is_results_folder)
    prepared, tables = prepare(study, observations, settings, seed)
    validator = prepared.validator()
    folds = make_folds(validator, tables)
    fits = {"full": tables} | {fold.name: fold.training for fold in folds}
    plans = _plans(validator, fits)
    years = _years(validator.study, plans["full"], folds)

    with staged(out, overwrite, is_results_folder) as folder, connect(client, workers) as connected:
        courses = {fold.name: _fold(connected, validator, fold, plans[fold.name], folder) for fold in folds}
        courses["full"] = _full(connected, validator, tables, plans["full"], folder)
        scored = follow(connected, courses, progress)
        predictions = pd.concat([scored[name] for name in courses], ignore_index=True)
        rows = _measures(predictions, validator.study)
        if "collection_year" in plans:
            rows += _estimates(connected, validator, tables, years, folder)
        rows.append(
            ("all", "all", "unconverged_fits", sum(not recorded_verdict(s) for s in folder.glob("*.zarr")))
        )
        if prepared.simulated:
            rows.append(("all", "all", "simulated", 1))
            predictions["simulated"] = True
        measures = pd.DataFrame(rows, columns=COLUMNS)
        leading = ["exercise", "fold", "forecast"]
        write_tables(
            folder, {"measures": measures, "predictions": predictions.set_index(leading).reset_index()}
        )
    warn_of_unconverged(path)
    measures.attrs["notes"] = _notes(validator, folds)
    return measures


def _plans(validator: Validator, fits: Mapping[str, Tables]) -> dict[str, Plan]:
    """In shapes common to all, so that a worker compiles once; and only for the areas that have observations."""
    every, observed = (
        [tables["observations"] for tables in fits.values()],
        validator.rows(fits["full"])["area"],
    )
    plans = {}
    for name, tables in fits.items():
        try:
            plans[name] = validator.study.plan(tables, every).restricted(observed)
        except InputError as error:
            raise (
                error if name == "full" else InputError(f"Fold {name} leaves too little in. {error}")
            ) from error
    return plans


def _years(study: Study, plan: Plan, folds: list[Fold]) -> list[int]:
    """The chosen years, or else the year before the cut-off and those ten and twenty years earlier."""
    years = plan.coords["year"]
    if absent := [year for year in study.validation.years if year not in years]:
        raise InputError(
            f"validation.years has {absent[0]}, but the study runs from {years[0]} to {years[-1]}."
        )
    cutoffs = [fold.left_out["collection_year"].min() for fold in folds if fold.exercise == "collection_year"]
    return study.validation.years or [
        int(c - back) for c in cutoffs for back in (21, 11, 1) if c - back in years
    ]


def _fold(client: Client, validator: Validator, fold: Fold, plan: Plan, folder: Path) -> Course:
    store = folder / f"{fold.name}.zarr"
    note = (
        f"This is the validation fold {fold.name}, fitted without {len(fold.left_out)} of the observations."
    )
    yield from fit_course(
        client, validator.study, replace(plan, notes=[note, *plan.notes]), store, provenance(fold.training)
    )
    [scored] = yield Step(
        "scoring", [submit(client, "score", partial(scoring.score_fold, store, validator, fold))]
    )
    return scored


def _full(client: Client, validator: Validator, tables: Tables, plan: Plan, folder: Path) -> Course:
    """The fit to all data, and then the one-area simulation from its shared parameters alone."""
    study, store = validator.study, folder / "full.zarr"
    if not {"collection_year", "simulation"} & set(study.validation.exercises):
        return None
    yield from fit_course(client, study, plan, store, provenance(tables))
    if "simulation" not in study.validation.exercises:
        return None
    rows, observations = validator.rows(tables), tables["observations"]
    left_out = rows[rows["simulate"]]
    unseen = {**tables, "observations": observations[~observations["area"].isin(left_out["area"])]}
    simulation = plan_under(open_store(store, dask=False), study, unseen).restricted(left_out["area"])
    return (
        yield from _fold(
            client, validator, Fold("simulation", "simulation", left_out, unseen), simulation, folder
        )
    )


def _measures(predictions: pd.DataFrame, study: Study) -> list[tuple]:
    """By exercise and group, averaged over the exercise's folds. A naive forecast's measures carry its name."""
    rows = []
    for exercise, scored in predictions.groupby("exercise", sort=False):
        if exercise == "area":  # each fold is one area, and together they make a set
            scored = scored.assign(fold="all")
        groups = dict(iter(scored.groupby("group")))
        for group, members in ({"all": scored} | groups if len(groups) > 1 else {"all": scored}).items():
            for forecast, own in members.groupby("forecast", sort=False):
                by_fold = [
                    measures_over_sets(part, study.validation.levels, generator(study.seed, "sets"))
                    | (
                        {"observations": len(part), "areas": part["area"].nunique()}
                        if forecast == "model"
                        else {}
                    )
                    for _, part in own.groupby("fold")
                ]
                prefix = "" if forecast == "model" else f"{forecast}_"
                rows += [
                    (exercise, group, f"{prefix}{name}", v)
                    for name, v in pd.DataFrame(by_fold).mean().items()
                ]
    return rows


def _estimates(
    client: Client, validator: Validator, tables: Tables, years: list[int], folder: Path
) -> list[tuple]:
    """The full data's estimates against those that the training data gave."""
    study, stores = validator.study, (folder / "full.zarr", folder / "collection_year.zarr")
    task = partial(
        scoring.compare_estimates, *stores, *validator.compared(tables), years, study.validation.levels
    )
    compared = submit(client, "compare", task).result() if years else {}
    return [
        ("collection_year", g, f"estimate_{name}", v)
        for g, own in compared.items()
        for name, v in own.items()
    ]


def _notes(validator: Validator, folds: list[Fold]) -> list[str]:
    notes = ["SIMULATED DATA: these scores say nothing of any real place."] * validator.study.simulated
    for fold in (fold for fold in folds if fold.exercise == "collection_year"):
        count, first = len(fold.left_out), fold.left_out["collection_year"].min()
        notes.append(f"collection_year leaves out the {count} observations collected from {first} on.")
    return notes + validator.notes
