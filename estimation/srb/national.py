"""The national model: baselines from data without inflation, then transitions for the countries at risk."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from estimation.plan import AreaJob, Plan, Tables
from estimation.processes.grid import Layout, Series
from estimation.processes.levels import Levels
from estimation.srb import inputs, variables
from estimation.srb.area import AreaAtRisk, EvidenceRule, PlainArea
from estimation.srb.area_baseline import AreaBaseline
from estimation.srb.area_transition import AreaTransition
from estimation.srb.fertility import FIRST_YEAR_OF_SEX_SELECTION, Fertility
from estimation.srb.studies import NationalStart, NationalStudy
from estimation.srb.transition import INDICATOR_PRIORS, SHAPES, StartWindow, Structure
from estimation.study import UserTable
from estimation.tables import (
    area_coordinates,
    as_constants,
    errors_by_source_type,
    split_by_area,
    usable_errors,
    with_observations,
)
from srbdata.errors import InputError, nearest
from srbdata.store import REGION_DIMENSION
from srbdata.tables import read_table
from srbdata.tables.areas import published_baselines

if TYPE_CHECKING:  # the stages load JAX, which a refit can do without
    from estimation.srb.baseline import BaselineStage

YEARS = range(inputs.FIRST_MODELLED_YEAR, 2101)
LEAST_OBSERVED_SHARE = 0.25
BASELINE_ERRORS = errors_by_source_type("baseline_")
TRANSITION_ERRORS = errors_by_source_type()
TRANSITION_PRIORS = (
    ("max_inflation_mean", 0.0, 2.0),
    ("max_inflation_sd", 0.0, 2.0),
    *((f"{phase}_mean", 0.0, 40.0) for phase in SHAPES[1:]),
    *((f"{phase}_sd", 1.0, 10.0) for phase in SHAPES[1:]),
    ("start_year_sd", 0.0, 10.0),
)


def prepare(study: NationalStudy, observations: "UserTable | None") -> tuple[NationalStudy, Tables]:
    tables = {name: read_table(name) for name in ("areas", "fertility", "births")}
    source = study.observations if observations is None else observations
    return study, with_observations(tables, source, ["srb_observations"], inputs.read)


def plan(
    study: NationalStudy, tables: Tables, alongside: Sequence[pd.DataFrame], given: xr.Dataset | None
) -> Plan:
    areas = tables["areas"].set_index("area")
    at_risk = list(areas.index[areas[study.at_risk]])
    fitted = [
        inputs.modelled_rows(t, study, areas.index, YEARS)[["area", "year", "source_type", "srb", "se"]]
        for t in (tables["observations"], *alongside)
    ]
    natural = [
        rows[~rows["area"].isin(at_risk) | (rows["year"] < FIRST_YEAR_OF_SEX_SELECTION)] for rows in fitted
    ]
    exposed = [rows[rows["area"].isin(at_risk)] for rows in fitted]
    regions = pd.Index(areas["region"].unique()) if given is None else given.indexes[REGION_DIMENSION]
    levels: Levels = "normal" if study.country_baselines else "none"

    errors = usable_errors(BASELINE_ERRORS, natural[0], given, [TRANSITION_ERRORS])
    baselines = {
        area: AreaBaseline(
            area, Series.of(rows, errors), regions.get_loc(areas.at[area, "region"]), levels, study.seed
        )
        for area, rows in split_by_area(natural[0], areas.index).items()
    }
    if at_risk and "fertility" not in tables:
        raise InputError(
            f"{at_risk[0]} is at risk of inflation, so a refit needs its TFR from the publishers' files."
        )
    own_fertility = split_by_area(tables["fertility"], at_risk) if at_risk else {}
    fertility = {area: Fertility.of(rows) for area, rows in own_fertility.items() if len(rows)}
    errors = usable_errors(TRANSITION_ERRORS, exposed[0], given, [BASELINE_ERRORS])
    transitions = {
        area: AreaTransition(
            area,
            Series.of(rows, errors),
            start_window(area, fertility[area], study.start_year),
            baselines[area],
        )
        for area, rows in split_by_area(exposed[0], at_risk).items()
    }
    fixed = {"start_year_df": 3.0} if study.start_year.distribution == "student" else {}

    stages: list[Any] = []
    columns: dict[str, int] = {}
    thin: list[str] = []
    if given is None:
        from estimation.srb.transition_stage import TransitionStage

        _check(study, at_risk, natural[0], exposed[0])
        thin = _thinly_observed(areas, natural[0], tables) if study.regional_prior else []
        priors = TRANSITION_PRIORS + (INDICATOR_PRIORS if study.inflation_indicator else ())
        second = TransitionStage.of(study, Structure(priors), fixed, exposed, TRANSITION_ERRORS, transitions)
        stages, columns = (
            [_baseline_stage(study, levels, natural, areas, regions, thin), second],
            second.columns,
        )

    rule: EvidenceRule = "probability" if study.inflation_indicator else "classification"
    jobs: dict[str, AreaJob] = {area: PlainArea(baselines[area], np.array(YEARS)) for area in areas.index}
    for area, transition in transitions.items():
        uncertain = study.start_year.fertility_uncertainty and not transition.window.uniform
        jobs[area] = AreaAtRisk(
            transition,
            np.array(YEARS),
            fixed,
            columns.get(area),
            study.seed,
            crossing=(fertility[area], study.start_year.tfr) if uncertain else None,
            evidence=rule if study.scenarios else None,
        )
    others = ["S1", "S3"] if study.inflation_indicator else ["S1"]
    evidence = variables.EVIDENCE if study.inflation_indicator else variables.CLASSIFICATION
    return Plan(
        family="srb",
        areas=area_coordinates(areas, fitted[0]),
        coords={"year": YEARS, REGION_DIMENSION: list(regions)},
        stages=stages,
        shared_variables=variables.shared([name for stage in stages for name in stage.parameters]),
        jobs=jobs,
        area_variables=variables.AREA,
        observations=tables["observations"],
        constants=as_constants(tables, inputs.YEARLY_COLUMNS, YEARS),
        aggregates=("region", "world"),
        scenario="S2" if study.inflation_indicator else "S3",
        scenarios=dict.fromkeys(others if study.scenarios else [], at_risk),
        scenario_variables=variables.BY_SCENARIO,
        findings=evidence if study.scenarios else {},
        unobserved={REGION_DIMENSION: sorted(set(regions) - set(areas.loc[natural[0]["area"], "region"]))},
        notes=[f"The published regional baseline is the prior for: {'; '.join(thin)}."] if thin else [],
    )


def _check(study: NationalStudy, at_risk: list[str], natural: pd.DataFrame, exposed: pd.DataFrame) -> None:
    for area in study.start_year.uniform:
        if area not in at_risk:
            raise InputError(
                f"start_year.uniform names {area!r}, which is not at risk. {nearest(area, at_risk)}"
            )
    if natural.empty or not (exposed["year"] >= FIRST_YEAR_OF_SEX_SELECTION).any():
        raise InputError(
            "The national model needs observations both from countries not at risk of inflation and, from "
            f"{FIRST_YEAR_OF_SEX_SELECTION} on, from countries at risk. For a few countries, use `srb refit`."
        )


def start_window(area: str, fertility: Fertility, settings: NationalStart) -> StartWindow:
    """Around the year in which TFR reaches its threshold, and not before it has fallen to the earliest one."""
    if area in settings.uniform:
        return StartWindow.between(*settings.uniform[area])
    centre, lower = (float(fertility.reaches(tfr)) for tfr in (settings.tfr, settings.earliest_tfr))
    return StartWindow(
        centre, lower, max(YEARS[-1], centre + 1) if settings.distribution == "normal" else np.inf
    )


def _thinly_observed(areas: pd.DataFrame, rows: pd.DataFrame, tables: Tables) -> list[str]:
    """Regions whose countries with observations hold too small a share of the births to date."""
    fertility, births = tables["fertility"], tables["births"]
    past = births[births["year"] <= fertility.loc[~fertility["projected"], "year"].max()]
    total = past.groupby("area")["births"].sum()
    observed = total * total.index.isin(rows["area"])
    share = observed.groupby(areas["region"]).sum() / total.groupby(areas["region"]).sum()
    return list(share.index[share < LEAST_OBSERVED_SHARE])


def _baseline_stage(
    study: NationalStudy,
    levels: Levels,
    natural: list[pd.DataFrame],
    areas: pd.DataFrame,
    regions: pd.Index,
    thin: list[str],
) -> "BaselineStage":
    from estimation.sampling import Effort
    from estimation.srb.baseline import BaselineData, BaselineModel, BaselineStage

    layout = Layout.holding(natural, BASELINE_ERRORS)
    published = np.log(published_baselines().set_index("region").loc[thin]).reindex(regions, fill_value=0.0)
    data = BaselineData.of(
        layout,
        natural[0],
        region=regions.get_indexer(areas.loc[list(layout.areas), "region"]),
        prior_mean=published["median"].to_numpy(),
        prior_sd=(published["upper"] - published["lower"]).to_numpy() / (2 * ndtri(0.975)),
    )
    model = BaselineModel(
        levels=levels,
        error_names=layout.error_names,
        max_baseline_sd=0.05,
        max_innovation_sd=0.05,
        max_nonsampling_sd=study.max_nonsampling_sd,
    )
    return BaselineStage("baseline", model, data, Effort(study.draws, study.warmup), study.seed)
