"""The model `maternal-vr`: misclassification in registration, from the studies alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from estimation.maternal import misclassification
from estimation.maternal.area import AdjustmentArea
from estimation.maternal.misclassification import FIRST_YEAR, LAST_YEAR, StudyData
from estimation.maternal.periods import pooled
from estimation.maternal.studies import STUDY_TABLES, MisclassificationStudy
from estimation.plan import Chain, Draws, Plan, Tables
from estimation.sampling import Effort, NutsStage
from estimation.seeds import generator
from estimation.study import UserTable
from estimation.tables import area_coordinates, as_constants, split_by_area, stored_tables, with_observations
from srbdata.errors import InputError
from srbdata.tables import read_table
from srbdata.user_files import read_misclassification_studies

OLD_METHOD = "This is the method of 2014 (Chao and Alkema), not today's official one."


@dataclass(frozen=True)
class SharesStage(NutsStage):
    """Adds the adjustment of a country without studies."""

    def sample(self, earlier: Draws, chain: int, extensions: int) -> Chain:
        draws, statistics = super().sample(earlier, chain, extensions)
        new = misclassification.new_area_adjustment(draws, generator(self.seed, "new area", chain))
        return Chain(draws | {"new_area_adjustment": new}, statistics)


def read(source: UserTable, tables: Tables) -> pd.DataFrame:
    return read_misclassification_studies(source, tables["areas"])


def stored(earlier: xr.DataTree) -> Tables:
    return stored_tables(earlier, {})


def study_tables(source: UserTable) -> Tables:
    areas = read_table("areas")[["area", "area_name", "region"]]
    return with_observations({"areas": areas}, source, STUDY_TABLES, read)


def fitted_studies(studies: pd.DataFrame) -> pd.DataFrame:
    rows = pooled(studies, "adjustment")
    for row in rows[rows["period_start"] < FIRST_YEAR].itertuples():
        raise InputError(
            f"A study of {row.area} starts in {row.period_start:g}, and the model starts in {FIRST_YEAR}. Exclude it."
        )
    return rows


def years_up_to(tables: Sequence[pd.DataFrame]) -> range:
    """From the model's first year to the last that any of the rows touch."""
    return range(FIRST_YEAR, int(np.ceil(max(FIRST_YEAR + 2, *pd.concat(tables)["period_end"]))))


def prepare(
    study: MisclassificationStudy, observations: "UserTable | None"
) -> tuple[MisclassificationStudy, Tables]:
    return study, study_tables(study.observations if observations is None else observations)


def plan(
    study: MisclassificationStudy, tables: Tables, alongside: Sequence[pd.DataFrame], given: xr.Dataset | None
) -> Plan:
    areas, observations = tables["areas"].set_index("area"), tables["observations"]
    fitted = [fitted_studies(table) for table in (observations, *alongside)]
    stages, lanes = [], pd.Index([])
    if given is None:
        if fitted[0].empty:
            raise InputError("No study is included, so there is nothing to fit. Check the column `included`.")
        lanes = pd.Index(sorted(pd.concat(fitted)["area"].unique()))
        data = StudyData.of(fitted[0], lanes, years_up_to(fitted), max(map(len, fitted)))
        effort = Effort(study.draws, study.warmup)
        stages = [SharesStage("shares", misclassification.misclassification_model, data, effort, study.seed)]
    years = range(FIRST_YEAR, int(np.ceil(max([LAST_YEAR + 1, *fitted[0]["period_end"]]))))
    lane = {area: place for place, area in enumerate(lanes)}
    return Plan(
        family="maternal",
        areas=area_coordinates(areas, observations[observations["included"]]),
        coords={"year": years},
        stages=stages,
        shared_variables=misclassification.SHARED_VARIABLES,
        jobs={
            area: AdjustmentArea(area, years, rows, lane.get(area), study.seed)
            for area, rows in split_by_area(fitted[0], areas.index).items()
        },
        area_variables={"adjustment": misclassification.ADJUSTMENT},
        observations=observations,
        constants=as_constants(tables, {}, years),
        notes=[OLD_METHOD],
    )
