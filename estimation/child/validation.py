"""How the child mortality models are validated."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from estimation.child.common import YEARS
from estimation.child.sex import ERRORS
from estimation.child.studies import ChildStudy
from estimation.overlap import unseen
from estimation.plan import Tables
from estimation.validation.folds import with_training_errors
from srbdata.tables import child_sex, child_wealth

_TOTALS = (
    "The national totals are taken as given, although they have seen the left-out sources' overall levels."
)


@dataclass(frozen=True)
class _ChildValidator:
    study: ChildStudy
    notes: list[str] = field(default_factory=lambda: [_TOTALS])

    def _rows(self, tables: Tables, value: str, outcome: str) -> pd.DataFrame:
        """Only the years that are estimated can be scored. A survey, or a registered period, is one unit."""
        rows = tables["observations"]
        rows = rows[rows["included"] & rows["year"].isin(YEARS)]
        labels = rows[outcome].astype(str) if outcome == "age" else "quintile " + rows[outcome].astype(str)
        unit = rows.groupby(["area", "series", "period_start"]).ngroup()
        return rows.assign(value=rows[value], outcome=labels, group=labels, unit=unit, simulate=True)

    def rows(self, tables: Tables) -> pd.DataFrame:
        raise NotImplementedError

    def baseline(self, rows: pd.DataFrame, training: Tables) -> pd.Series:
        """The region's median for the same age or quintile; or the world's; or, with no data at all, equality."""
        region, seen = training["areas"].set_index("area")["region"], self.rows(training)
        regional = seen["value"].groupby([seen["area"].map(region), seen["outcome"]]).median()
        found = regional.reindex(pd.MultiIndex.from_arrays([rows["area"].map(region), rows["outcome"]]))
        overall = rows["outcome"].map(seen.groupby("outcome")["value"].median()).astype(float)
        return found.set_axis(rows.index).fillna(overall).fillna(1.0)

    def _observed(self, tables: Tables) -> pd.DataFrame:
        return self.rows(tables)[["area"]].drop_duplicates().assign(group="all")


def _at(values: xr.DataArray, rows: pd.DataFrame, dimension: str) -> np.ndarray:
    """(row, draw)"""
    chosen = values.sel(
        {name: xr.DataArray(rows[name].to_numpy(), dims="row") for name in ("year", dimension)}
    )
    return chosen.transpose("row", ...).to_numpy().reshape(len(rows), -1)


class SexValidator(_ChildValidator):
    def rows(self, tables: Tables) -> pd.DataFrame:
        return self._rows(tables, "sex_ratio", "age")

    def without(self, tables: Tables, left_out: pd.DataFrame, cutoff: int | None) -> Tables:
        if self.study.observations == "child_sex_observations":
            return {
                **tables,
                "observations": child_sex.screen(unseen(child_sex.read_candidates(), left_out, cutoff)),
            }
        return {**tables, "observations": unseen(tables["observations"], left_out, cutoff)}

    def as_unseen(self, left_out: pd.DataFrame, training: Tables) -> pd.DataFrame:
        return left_out

    def compared(self, tables: Tables) -> tuple[pd.DataFrame, list[str]]:
        return self._observed(tables), ["sex_ratio"]

    def predict(self, posterior: xr.Dataset, rows: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
        ratio, df = _at(posterior["sex_ratio"].load(), rows, "age"), posterior["under5_df"].to_numpy().ravel()
        noise = []
        for age, kind, se in zip(rows["age"], rows["source_type"], rows["se"], strict=True):
            error = posterior[ERRORS[age][kind]].to_numpy().ravel() if kind in ERRORS[age] else 0.0
            noise.append(
                np.hypot(se, error) * (rng.standard_t(df) if age == "under5" else rng.normal(size=len(df)))
            )
        return ratio * np.exp(noise)


class WealthValidator(_ChildValidator):
    def rows(self, tables: Tables) -> pd.DataFrame:
        return self._rows(tables, "ratio", "quintile")

    def without(self, tables: Tables, left_out: pd.DataFrame, cutoff: int | None) -> Tables:
        return {
            **tables,
            "observations": child_wealth.impute_errors(unseen(tables["observations"], left_out, cutoff)),
        }

    def as_unseen(self, left_out: pd.DataFrame, training: Tables) -> pd.DataFrame:
        return with_training_errors(left_out, training["observations"], child_wealth.impute_errors)

    def compared(self, tables: Tables) -> tuple[pd.DataFrame, list[str]]:
        return self._observed(tables), ["relative_u5mr"]

    def predict(self, posterior: xr.Dataset, rows: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
        rates = posterior["u5mr"].load()
        ratio = _at(rates / rates.mean("quintile"), rows, "quintile")
        return ratio * np.exp(rng.normal(0, rows[["se"]].to_numpy(), ratio.shape))
