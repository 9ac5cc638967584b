"""Sensitivity: every variant is the same graph under other settings, and all run side by side."""

import os
from collections.abc import Mapping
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
from cluster.results_folder import is_results_folder, warn_of_unconverged, write_tables
from cluster.running import prepare, provenance
from estimation.plan import Plan, Tables
from estimation.study import Study, UserTable
from srbdata.errors import InputError
from srbdata.store import StorePath

REFERENCE = "reference"


def sensitivity(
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
) -> dict[str, pd.DataFrame]:
    """Fit a study and each of its variants into the folder `out`. The arguments are those of `run`.

    Returns the tables `differences` and `parameters`, which the folder holds as CSV beside the stores.
    """
    path = check_destination(out, overwrite, is_results_folder)
    fits = {REFERENCE: prepare(study, observations, settings, seed)}
    reference, tables = fits[REFERENCE]
    for name, changes in reference.variants(tables).items():
        try:
            fits[name] = prepare(study, observations, {**(settings or {}), **changes}, seed)
        except InputError as error:
            raise InputError(f"sensitivity.{name}: {error}") from error
    if len(fits) == 1:
        raise InputError(
            "The study has nothing to vary. List variants in its file, under [sensitivity.NAME]."
        )
    plans = {name: variant.without_extras().plan(own) for name, (variant, own) in fits.items()}
    periods = _periods(reference, plans[REFERENCE], tables)

    with staged(out, overwrite, is_results_folder) as folder, connect(client, workers) as connected:
        stores = {name: folder / f"{name}.zarr" for name in fits}
        courses = {name: _fit(connected, *fits[name], plans[name], stores[name]) for name in fits}
        parameters = follow(connected, courses, progress)
        compare = partial(
            scoring.differences, stores[REFERENCE], variable=reference.MAIN_VARIABLE, periods=periods
        )
        futures = {
            name: submit(connected, "differences", partial(compare, stores[name])) for name in list(fits)[1:]
        }
        results = {
            "differences": connected.gather(futures),
            "parameters": {name: parameters[name] for name in fits},
        }
        results = {
            key: pd.concat(parts, names=["variant"]).reset_index("variant") for key, parts in results.items()
        }
        if reference.simulated:
            results = {key: table.assign(simulated=True) for key, table in results.items()}
        write_tables(folder, results)
    warn_of_unconverged(path)
    return {key: table.reset_index(drop=True) for key, table in results.items()}


def _periods(study: Study, plan: Plan, tables: Tables) -> list[tuple[int, int]]:
    """All years, those up to the last collection of data, and those from it on."""
    years, rows = plan.coords["year"], tables["observations"]
    first, last = getattr(study, "first_year", years[0]), years[-1]
    observed = int(rows.loc[rows["included"], "collection_year"].max())
    return [(first, last)] + ([(first, observed), (observed, last)] if first < observed < last else [])


def _fit(client: Client, study: Study, tables: Tables, plan: Plan, store: Path) -> Course:
    yield from fit_course(client, study.without_extras(), plan, store, provenance(tables))
    [table] = yield Step(
        "summaries", [submit(client, "parameters", partial(scoring.parameters, store, study.PARAMETERS))]
    )
    return table
