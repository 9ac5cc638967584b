"""The subnational model without a transition: log SRB = national baseline + Student-t level + AR(1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from estimation.plan import Draws, Plan, Tables
from estimation.processes.grid import Layout, Series
from estimation.sampling import Effort
from estimation.srb import inputs, variables, within_country
from estimation.srb.area import PlainArea
from estimation.srb.area_baseline import AreaBaseline
from estimation.srb.baseline import BaselineData, BaselineModel, BaselineStage
from estimation.srb.studies import LevelsStudy
from estimation.study import UserTable
from estimation.tables import (
    area_coordinates,
    as_constants,
    split_by_area,
    usable_errors,
)
from srbdata.store import REGION_DIMENSION


@dataclass(frozen=True)
class LevelArea:
    """With no trapezoid, inflation is the whole distance from the national baseline, and can be negative."""

    plain: PlainArea

    def __call__(self, shared: Draws) -> dict[str, Draws]:
        draws = self.plain(shared)["posterior"]
        excess = draws["srb"] - shared["regional_baseline"]
        return {"posterior": {"srb": draws["srb"], "baseline": draws["baseline"], "inflation": excess}}


def prepare(study: LevelsStudy, observations: "UserTable | None") -> tuple[LevelsStudy, Tables]:
    return study, within_country.read_tables(study, observations)


def plan(
    study: LevelsStudy, tables: Tables, alongside: Sequence[pd.DataFrame], given: xr.Dataset | None
) -> Plan:
    areas = tables["areas"].set_index("area")
    years, fitted = within_country.modelled(study, tables, alongside, given)
    errors = usable_errors(within_country.errors(study), fitted[0], given)
    stages = []
    if given is None:
        layout = Layout.holding(fitted, errors)
        limits = study.max_baseline_sd, study.max_innovation_sd, study.max_nonsampling_sd
        prior = np.log([study.baseline]), np.array([study.baseline_log_sd])
        data = BaselineData.of(layout, fitted[0], np.zeros(len(layout.areas), int), *prior)
        model = BaselineModel("student", layout.error_names, *limits)
        stages = [BaselineStage("baseline", model, data, Effort(study.draws, study.warmup), study.seed)]
    return Plan(
        family="srb",
        areas=area_coordinates(areas, fitted[0]),
        coords={"year": years, REGION_DIMENSION: [areas["region"].iloc[0]]},
        stages=stages,
        shared_variables=variables.shared(stages[0].parameters if stages else ()),
        jobs={
            area: LevelArea(
                PlainArea(
                    AreaBaseline(area, Series.of(rows, errors), 0, "student", study.seed), np.array(years)
                )
            )
            for area, rows in split_by_area(fitted[0], areas.index).items()
        },
        area_variables=variables.LEVELS,
        observations=tables["observations"],
        constants=as_constants(tables, inputs.YEARLY_COLUMNS, years),
        aggregates=() if study.areas else ("region",),
        notes=within_country.birth_notes(tables, years),
    )
