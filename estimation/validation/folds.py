"""Which observations each fold leaves out, and what a model family must declare to be validated."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
import xarray as xr

from estimation.plan import Tables
from estimation.seeds import generator
from estimation.study import Study
from srbdata.errors import InputError


class Validator(Protocol):
    """A family's part in validation.

    Its rows are the included observations, under their labels in the table, with the columns `value` (positive),
    `se` (of its logarithm), `group` (reported apart), `outcome` (what is measured, where areas have several
    series), `unit` (rows that share one are left out together) and `simulate` (predicted in the one-area
    simulation), beside the table's own.
    """

    @property
    def study(self) -> Study:
        """The study as its folds run it, with no prior that has seen the observations."""

    @property
    def notes(self) -> list[str]:
        """Whatever could not be kept out of the folds."""

    def rows(self, tables: Tables) -> pd.DataFrame: ...

    def without(self, tables: Tables, left_out: pd.DataFrame, cutoff: int | None) -> Tables:
        """The tables as if the left-out rows, and all collected from `cutoff` on, had never been seen."""

    def as_unseen(self, left_out: pd.DataFrame, training: Tables) -> pd.DataFrame:
        """The left-out rows with their errors as the training data would impute them."""

    def baseline(self, rows: pd.DataFrame, training: Tables) -> pd.Series:
        """The naive forecast from the region alone."""

    def compared(self, tables: Tables) -> tuple[pd.DataFrame, list[str]]:
        """The areas (area, group) and variables whose estimates are compared between full and training data."""

    def predict(self, posterior: xr.Dataset, rows: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
        """Predictive draws (row, draw) for one area's rows, from its part of a fold's posterior."""


class Fold(NamedTuple):
    exercise: str
    name: str
    left_out: pd.DataFrame
    training: Tables


def make_folds(validator: Validator, tables: Tables) -> list[Fold]:
    """The folds that are fitted anew, all checked before any is run."""
    rows, settings = validator.rows(tables), validator.study.validation
    folds = []

    def add(exercise: str, name: str, out: pd.Series, remedy: str, cutoff: int | None = None) -> None:
        if not out.any():
            raise InputError(f"Fold {name} would leave nothing out. {remedy}")
        training = None if out.all() else validator.without(tables, rows[out], cutoff)
        if training is None or not training["observations"]["included"].any():
            raise InputError(f"Fold {name} would leave nothing in. {remedy}")
        folds.append(Fold(exercise, name, validator.as_unseen(rows[out], training), training))

    if "collection_year" in settings.exercises:
        collected = rows["collection_year"]
        cutoff = settings.collection_year or default_cutoff(collected, settings.share)
        remedy = (
            f"It leaves out what was collected from {cutoff} on, and the observations were collected from "
            f"{collected.min()} to {collected.max()}. Change validation.collection_year, or validation.exercises."
        )
        add("collection_year", "collection_year", collected >= cutoff, remedy, cutoff)
    if "random" in settings.exercises:
        units = rows["unit"].unique()
        remedy = (
            f"It takes {settings.share:.0%} of {len(units)} observations or surveys. Change validation.share."
        )
        for number in range(1, settings.random_folds + 1):
            rng = generator(validator.study.seed, "random fold", number)
            chosen = rng.permutation(units)[: round(settings.share * len(units))]
            add("random", f"random_{number}", rows["unit"].isin(chosen), remedy)
    if "area" in settings.exercises:
        for area in rows["area"].unique():
            add(
                "area",
                f"area_{area}",
                rows["area"] == area,
                "Leaving out one area at a time needs two or more.",
            )
    return folds


def with_training_errors(
    left_out: pd.DataFrame,
    seen: pd.DataFrame,
    impute: Callable[[pd.DataFrame], pd.DataFrame],
    floor: float = 0.0,
) -> pd.DataFrame:
    """The left-out rows, with any error that `impute` fills in taken from the rows that were `seen`."""
    imputed = left_out[left_out["se_imputed"] & ~left_out["se_method"].isin(["assumed", "constant"])]
    if imputed.empty:
        return left_out
    again = impute(pd.concat([seen, imputed[seen.columns]], ignore_index=True)).tail(len(imputed))
    se = again["se"].set_axis(imputed.index).clip(lower=floor)
    return left_out.assign(se=se.reindex(left_out.index).fillna(left_out["se"]))


def default_cutoff(collected: pd.Series, share: float) -> int:
    """The collection year from which on about `share` of the observations were collected."""
    later = collected.value_counts(normalize=True).sort_index(ascending=False).cumsum()
    return int((later.iloc[: max(len(later) - 1, 1)] - share).abs().idxmin())
