"""The `srb` command. Each verb is a thin call, and imports what it needs only when it runs."""

import re
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import cluster
import srbdata
from cluster.output import Format, show
from srbdata.errors import InputError, ResultWarning

app = typer.Typer(
    help="Estimates of the sex ratio at birth and of child and maternal mortality. Start with: srb run example",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
sources = typer.Typer(help="The publishers' files: list, download or verify them.", no_args_is_help=True)
app.add_typer(sources, name="sources")

Study = Annotated[str, Argument(metavar="STUDY", help="A built-in study (see `srb studies`) or a TOML file.")]
Store = Annotated[str, Argument(metavar="STORE", help="A store written by `srb run`.")]
NewStore = Annotated[str, Option("--out", metavar="STORE", help="The store to write, a folder.")]
Folder = Annotated[str, Option("--out", metavar="DIR", help="The folder for the tables and stores.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a study's setting.")
]
Observations = Annotated[str | None, Option(metavar="FILE", help="Use these in place of the study's own.")]
Seed = Annotated[int | None, Option(help="The same seed gives the same draws.")]
Workers = Annotated[int | None, Option(help="Processes to start here. Default: one a core, up to 8.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler's workers instead.")
]
Overwrite = Annotated[
    bool, Option("--overwrite", help="Replace an earlier result, once the new one is complete.")
]
Form = Annotated[Format, Option("--format", help="How to print the table.")]
Files = Annotated[list[str] | None, Argument(metavar="[FILE]...", help="Default: all of them.")]


def _parsed(assignments: list[str] | None) -> dict[str, Any]:
    from estimation.study_files import parse_setting

    return dict(map(parse_setting, assignments or ()))


def _years(period: str | None) -> tuple[int, int] | None:
    if period is None:
        return None
    if not (years := re.fullmatch(r"(\d{4})[-–](\d{4})", period)):
        raise InputError(f"Write a period as its first and last year, such as 2000-2004, not {period!r}.")
    return int(years[1]), int(years[2])


def _options(seed: int | None, workers: int | None, scheduler: str | None, overwrite: bool) -> dict[str, Any]:
    return {"seed": seed, "workers": workers, "client": scheduler, "overwrite": overwrite}


def _conclude(store: Path) -> None:
    from cluster.headline import headline
    from srbdata.verdict import recorded_verdict

    verdict = recorded_verdict(store)
    if verdict and (table := headline(store)) is not None:
        show(table)
    print(f"Wrote {store}. {str(verdict).splitlines()[0]}")


@app.command()
def run(
    study: Study,
    out: Annotated[
        str | None, Option(metavar="STORE", help="The store to write. Default: STUDY.zarr.")
    ] = None,
    observations: Observations = None,
    settings: Settings = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit a study and write its posterior draws to a store."""
    out = f"{Path(study).stem}.zarr" if out is None else out
    options = _options(seed, workers, scheduler, overwrite)
    _conclude(cluster.run(study, out, observations=observations, settings=_parsed(settings), **options))


@app.command()
def refit(
    observations: Annotated[
        str, Option(metavar="FILE", help="New or corrected observations of a few areas.")
    ],
    out: NewStore,
    from_store: Annotated[str, Option("--from", metavar="STORE", help="The earlier fit.")],
    replace: Annotated[
        bool, Option("--replace", help="Drop all earlier observations of these areas.")
    ] = False,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
) -> None:
    """Refit a few areas in seconds, with the shared parameters of an earlier fit."""
    options = _options(seed, workers, scheduler, overwrite)
    _conclude(cluster.refit(observations, out, from_store=from_store, replace=replace, **options))


@app.command()
def validate(
    study: Study,
    out: Folder,
    observations: Observations = None,
    settings: Settings = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
) -> None:
    """Refit a study without some of its data, and score its forecasts of them."""
    from cluster.reports import show_validation

    options = _options(seed, workers, scheduler, overwrite)
    show_validation(
        cluster.validate(study, out, observations=observations, settings=_parsed(settings), **options)
    )


@app.command()
def sensitivity(
    study: Study,
    out: Folder,
    observations: Observations = None,
    settings: Settings = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
) -> None:
    """Refit a study under other settings, and show how far its estimates move."""
    from cluster.reports import show_sensitivity

    options = _options(seed, workers, scheduler, overwrite)
    show_sensitivity(
        cluster.sensitivity(study, out, observations=observations, settings=_parsed(settings), **options)
    )


@app.command()
def summary(
    store: Store,
    var: Annotated[str, Option(metavar="NAME", help="A stored or derived variable, such as srb.")],
    area: Annotated[list[str] | None, Option(help="Code or name; may be repeated. Default: all.")] = None,
    year: Annotated[list[int] | None, Option(help="May be repeated. Default: all.")] = None,
    level: Annotated[float | None, Option(help="Of the interval. Default: the study's, 0.95 or 0.9.")] = None,
    by: Annotated[str | None, Option(metavar="region|world", help="Sum the areas, draw by draw.")] = None,
    scenario: Annotated[str | None, Option(metavar="S1|S2|S3", help="Default: the study's main one.")] = None,
    period: Annotated[
        str | None, Option(metavar="FIRST-LAST", help="One value for these years, for maternal mortality.")
    ] = None,
    form: Form = Format.table,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the table here instead.")] = None,
) -> None:
    """Print a variable's median, interval and mean."""
    options: dict[str, Any] = {"level": level, "by": by, "scenario": scenario, "period": _years(period)}
    table = srbdata.summary(store, var, area=area, year=year, **options)
    show(table, form, out)


@app.command()
def check(store: Store) -> None:
    """Say whether a store is complete, undamaged and converged. Exits 0 only if so."""
    verdict = srbdata.check(store)
    if not verdict.diagnostics.empty:
        show(verdict.diagnostics.astype({"ess_bulk": int, "ess_tail": int}).reset_index())
    print(verdict)
    raise typer.Exit(0 if verdict else 1)


@app.command()
def studies(form: Form = Format.table) -> None:
    """List the built-in studies."""
    show(cluster.studies(), form)


@sources.command("list")
def list_sources(form: Form = Format.table) -> None:
    """Each file's owner and terms, and where it is now. CSV and JSON add address, SHA-256 and citation."""
    table = srbdata.list_sources()
    show(table[["file", "status", "owner", "terms"]] if form is Format.table else table, form)


@sources.command()
def download(files: Files = None) -> None:
    """Fetch files into the cache, unless the mirror or the cache has them."""
    srbdata.download_sources(files or None)
    verify(files)


@sources.command()
def verify(files: Files = None) -> None:
    """Check the files against their SHA-256. Exits 0 only if all are there and match."""
    table = srbdata.verify_sources(files or None)
    show(table)
    raise typer.Exit(0 if table["ok"].all() else 1)


def main() -> None:
    """A user's mistake exits 2 with its message and no traceback."""
    usual = warnings.formatwarning

    def plain(message: Any, category: type[Warning], *where: Any, **more: Any) -> str:
        return (
            f"Warning: {message}\n" if category is ResultWarning else usual(message, category, *where, **more)
        )

    warnings.formatwarning = plain
    try:
        app(prog_name="srb")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
