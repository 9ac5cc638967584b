"""How the sex ratio models are validated: what a fold may see, and the predictive distribution."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from estimation.overlap import unseen
from estimation.plan import Tables
from estimation.srb import inputs, within_country
from estimation.srb.fertility import FIRST_YEAR_OF_SEX_SELECTION
from estimation.srb.studies import (
    LevelsStudy,
    NationalStudy,
    SexRatioStudy,
    SubnationalStudy,
    WithinCountryStudy,
)
from estimation.tables import (
    errors_by_source_type,
)
from estimation.validation.folds import with_training_errors
from srbdata.tables.srb import read_candidates, screen
from srbdata.tables.subnational import impute_errors


@dataclass(frozen=True)
class SexRatioValidator:
    study: SexRatioStudy
    notes: list[str]

    @classmethod
    def of(cls, study: SexRatioStudy) -> "SexRatioValidator":
        notes = []
        if isinstance(study, NationalStudy):
            if study.regional_prior:
                notes.append(
                    "The published regional baselines have seen the left-out data, so no fold uses them."
                )
            study = study.without_extras().model_copy(update={"regional_prior": False})
        elif isinstance(study, SubnationalStudy):
            notes.append(
                "The baseline and the priors are taken as given. If they come from a national fit to the same "
                "surveys, they have seen the left-out data, and the scores flatter the model a little."
            )
        return cls(study, notes)

    def rows(self, tables: Tables) -> pd.DataFrame:
        rows = tables["observations"]
        rows = inputs.with_modelled_errors(rows[rows["included"]], self.study)
        rows = rows.assign(value=rows["srb"], outcome="srb", group="all", simulate=True)
        if isinstance(self.study, NationalStudy):
            at_risk = rows["area"].map(tables["areas"].set_index("area")[self.study.at_risk])
            rows["simulate"] = at_risk & (rows["year"] >= FIRST_YEAR_OF_SEX_SELECTION)
            rows["group"] = np.where(rows["simulate"], "at risk", "not at risk")
        # The years of a pooled survey share births, so they go together.
        pooled = rows["derived"] & rows["source_type"].isin(["dhs", "other_dhs"])
        return rows.assign(unit=(rows["area"] + " " + rows["series"]).where(pooled, rows.index.astype(str)))

    def without(self, tables: Tables, left_out: pd.DataFrame, cutoff: int | None) -> Tables:
        screened = self.study.observations == "srb_observations"
        rows = unseen(read_candidates() if screened else tables["observations"], left_out, cutoff)
        return {**tables, "observations": screen(rows) if screened else impute_errors(rows)}

    def as_unseen(self, left_out: pd.DataFrame, training: Tables) -> pd.DataFrame:
        return with_training_errors(left_out, training["observations"], impute_errors, self.study.error_floor)

    def baseline(self, rows: pd.DataFrame, training: Tables) -> pd.Series:
        """The study's own baseline; nationally, the median of the region's observations without inflation."""
        if isinstance(self.study, SubnationalStudy | LevelsStudy):
            return pd.Series(self.study.baseline, rows.index, dtype=float)
        region, natural = (
            training["areas"].set_index("area")["region"],
            self.rows(training).query("not simulate"),
        )
        medians = natural["value"].groupby(natural["area"].map(region)).median()
        return rows["area"].map(region).map(medians).astype(float).fillna(natural["value"].median())

    def compared(self, tables: Tables) -> tuple[pd.DataFrame, list[str]]:
        rows = self.rows(tables).sort_values("year")
        return rows[["area", "group"]].drop_duplicates("area", keep="last"), ["srb", "inflation"]

    def predict(self, posterior: xr.Dataset, rows: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
        srb = posterior["srb"].load().sel(year=rows["year"].to_numpy()).to_numpy().reshape(-1, len(rows)).T
        variance = np.zeros(srb.shape) + rows["se"].to_numpy()[:, None] ** 2
        for place, (kind, group) in enumerate(zip(rows["source_type"], rows["group"], strict=True)):
            if isinstance(self.study, WithinCountryStudy):
                errors = within_country.errors(self.study)
            else:
                errors = errors_by_source_type("baseline_" if group == "not at risk" else "")
            if kind in errors:
                variance[place] += posterior[errors[kind]].to_numpy().ravel() ** 2
        return srb * np.exp(rng.normal(0, np.sqrt(variance)))
