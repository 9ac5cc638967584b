"""How the maternal mortality models are validated."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from estimation.maternal import regression
from estimation.maternal.misclassification import period_share
from estimation.maternal.periods import pooled, year_weights
from estimation.plan import Tables
from estimation.study import Study


def _draws(values: xr.DataArray) -> np.ndarray:
    """(..., draw)"""
    return values.transpose(..., "chain", "draw").to_numpy().reshape(*values.shape[2:], -1).astype(float)


def _registration_share(posterior: xr.Dataset, rows: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    mean = year_weights(rows, posterior["year"].to_numpy()) @ (1 / _draws(posterior["adjustment"]))
    if "study_sd" not in posterior:
        return np.exp(-regression.log_plug_in(rng.normal(size=mean.shape)))
    return period_share(mean, _draws(posterior["study_sd"]), rng.normal(size=mean.shape))


@dataclass(frozen=True)
class _MaternalValidator:
    """A pooled period is one observation. The models take no error of its own, so `se` is 0."""

    RATIO: ClassVar[str]
    study: Study
    notes: list[str] = field(default_factory=list)

    def rows(self, tables: Tables) -> pd.DataFrame:
        rows = pooled(tables["observations"], self.RATIO).join(tables["areas"].set_index("area"), on="area")
        group = np.where(rows["source_type"] == "registration", "registration", "other sources")
        return rows.assign(
            value=rows[self.RATIO], se=0.0, outcome=self.RATIO, group=group, unit=rows.index, simulate=True
        )

    def without(self, tables: Tables, left_out: pd.DataFrame, cutoff: int | None) -> Tables:
        rows = tables["observations"].drop(index=left_out["members"].explode())
        return {**tables, "observations": rows[rows["collection_year"] < (cutoff or np.inf)]}

    def as_unseen(self, left_out: pd.DataFrame, training: Tables) -> pd.DataFrame:
        return left_out

    def compared(self, tables: Tables) -> tuple[pd.DataFrame, list[str]]:
        return self.rows(tables)[["area"]].drop_duplicates().assign(group="all"), [self.RATIO]


class AdjustmentValidator(_MaternalValidator):
    RATIO = "adjustment"

    def baseline(self, rows: pd.DataFrame, training: Tables) -> pd.Series:
        """The median study, which is how WHO came by its 1.5."""
        seen = self.rows(training)["value"]
        return pd.Series(seen.median() if len(seen) else regression.WHO_ADJUSTMENT, rows.index)

    def predict(self, posterior: xr.Dataset, rows: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
        return 1 / _registration_share(posterior, rows, rng)


@dataclass(frozen=True)
class ProportionValidator(_MaternalValidator):
    RATIO = "pm"
    notes: list[str] = field(
        default_factory=lambda: ["Every fold keeps the misclassification studies and today's covariates."]
    )

    def baseline(self, rows: pd.DataFrame, training: Tables) -> pd.Series:
        """The region's median, or else the world's; with no data at all, 1 death in 100."""
        seen = self.rows(training)
        regional = rows["region"].map(seen.groupby("region")["value"].median()).astype(float)
        return regional.fillna(seen["value"].median() if len(seen) else 0.01)

    def predict(self, posterior: xr.Dataset, rows: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
        values = {str(name): _draws(draws) for name, draws in posterior.items() if draws.ndim == 2}
        log_pm = year_weights(rows, posterior["year"].to_numpy()) @ np.nan_to_num(
            np.log(_draws(posterior["pm"]))
        )
        log_pm -= regression.adjustment_kinds(rows) @ regression.log_adjustments(values)
        registered = rows[["source_type"]].to_numpy() == "registration"
        share = np.where(registered, _registration_share(posterior, rows, rng), 1)
        return share * np.exp(rng.normal(log_pm, values["residual_sd"]))
