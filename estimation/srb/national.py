"""The national model: baselines from data without inflation, then transitions for the countries at risk."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from estimation.plan import AreaJob, Plan, Stage, Tables
from estimation.sampling import Effort
from estimation.srb import inputs, variables
from estimation.srb.area import AreaAtRisk, PlainArea
from estimation.srb.baseline import AreaBaseline, BaselineData, BaselineModel, BaselineStage
from estimation.srb.fertility import FIRST_YEAR_OF_SEX_SELECTION, Fertility
from estimation.srb.grid import Layout, Series
from estimation.srb.studies import NationalStart, NationalStudy
from estimation.srb.transition import SHAPES, StartWindow, Structure
from estimation.srb.transition_stage import AreaTransition, TransitionStage
from srbdata.errors import InputError, nearest
from srbdata.store import REGION_DIMENSION
from srbdata.tables.areas import published_baselines

YEARS = range(1950, 2101)
LEAST_OBSERVED_SHARE = 0.25
BASELINE_ERRORS = inputs.errors_by_source_type("baseline_")
TRANSITION_ERRORS = inputs.errors_by_source_type()
TRANSITION_PRIORS = (
    ("max_inflation_mean", 0.0, 2.0),
    ("max_inflation_sd", 0.0, 2.0),
    *((f"{phase}_mean", 0.0, 40.0) for phase in SHAPES[1:]),
    *((f"{phase}_sd", 1.0, 10.0) for phase in SHAPES[1:]),
    ("start_year_sd", 0.0, 10.0),
)
INDICATOR_PRIORS = (("inflation_share", 0.0, 1.0), ("inflation_logit_sd", 0.0, 2.0))


def plan(study: NationalStudy, tables: Tables, alongside: Sequence[pd.DataFrame] = ()) -> Plan:
    areas = tables["areas"].set_index("area")
    regions = pd.Index(areas["region"].unique())
    at_risk = list(areas.index[areas[study.at_risk]])
    for area in set(study.start_year.uniform) - set(at_risk):
        raise InputError(f"start_year.uniform names {area!r}, which is not at risk. {nearest(area, at_risk)}")
    fitted = [
        inputs.modelled_rows(t, study, areas.index, YEARS) for t in (tables["observations"], *alongside)
    ]
    natural = [
        rows[~rows["area"].isin(at_risk) | (rows["year"] < FIRST_YEAR_OF_SEX_SELECTION)] for rows in fitted
    ]
    exposed = [rows[rows["area"].isin(at_risk)] for rows in fitted]
    if natural[0].empty or not (exposed[0]["year"] >= FIRST_YEAR_OF_SEX_SELECTION).any():
        raise InputError(
            "The national model needs observations both from countries not at risk of inflation and, from "
            f"{FIRST_YEAR_OF_SEX_SELECTION} on, from countries at risk. For a few countries, use `srb refit`."
        )

    thin = _thinly_observed(areas, natural[0], tables) if study.regional_prior else []
    first = _baseline_stage(study, natural, areas, regions, thin)
    baselines = {
        area: AreaBaseline(
            area,
            Series.of(rows, BASELINE_ERRORS),
            regions.get_loc(areas.at[area, "region"]),
            first.model.levels,
            study.seed,
        )
        for area, rows in inputs.split_by_area(natural[0], areas.index).items()
    }
    fertility = {
        area: Fertility.of(rows) for area, rows in tables["fertility"].groupby("area") if area in at_risk
    }
    transitions = {
        area: AreaTransition(
            area,
            Series.of(rows, TRANSITION_ERRORS),
            start_window(area, fertility[area], study.start_year),
            baselines[area],
        )
        for area, rows in inputs.split_by_area(exposed[0], at_risk).items()
    }
    second = _transition_stage(study, exposed, transitions)

    jobs: dict[str, AreaJob] = {area: PlainArea(baselines[area], np.array(YEARS)) for area in areas.index}
    for area, transition in transitions.items():
        uncertain = study.start_year.fertility_uncertainty and not transition.window.uniform
        jobs[area] = AreaAtRisk(
            transition,
            np.array(YEARS),
            second.fixed,
            column=second.layout.areas.index(area) if len(transition.series.years) else None,
            seed=study.seed,
            crossing=(fertility[area], study.start_year.tfr) if uncertain else None,
            evidence="probability" if study.inflation_indicator else "classification",
        )
    columns = dict.fromkeys(["tfr", "tfr_lower", "tfr_upper"], tables["fertility"]) | {
        "births": tables["births"]
    }
    constants = inputs.yearly_constants(
        columns | ({"true_srb": tables["truth"]} if "truth" in tables else {}), areas.index, YEARS
    )
    stages: list[Stage] = [first, second]
    return Plan(
        family="srb",
        areas=inputs.area_coordinates(areas, fitted[0]),
        coords={"year": YEARS, REGION_DIMENSION: list(regions)},
        stages=stages,
        shared_variables=variables.shared(
            [*first.model.parameters, *second.structure.parameters],
            [*first.model.error_names, *second.structure.error_names],
        ),
        jobs=jobs,
        area_variables=variables.AREA,
        observations=tables["observations"],
        constants=constants.assign(at_risk=("area", areas[study.at_risk].to_numpy(bool))),
        aggregates=("region", "world"),
        scenario="S2" if study.inflation_indicator else "S3",
        scenarios=dict.fromkeys(["S1", "S3"] if study.inflation_indicator else ["S1"], at_risk),
        scenario_variables=variables.BY_SCENARIO,
        evidence_variables=variables.EVIDENCE if study.inflation_indicator else variables.CLASSIFICATION,
        unobserved={REGION_DIMENSION: sorted(set(regions) - set(areas.loc[natural[0]["area"], "region"]))},
        notes=[f"The published regional baseline is the prior for: {'; '.join(thin)}."] if thin else [],
    )


def start_window(area: str, fertility: Fertility, settings: NationalStart) -> StartWindow:
    """Around the year in which TFR reaches its threshold, and not before it has fallen to the earliest one."""
    if area in settings.uniform:
        lower, upper = settings.uniform[area]
        return StartWindow((lower + upper) / 2, lower, upper, uniform=True)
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
    study: NationalStudy, natural: list[pd.DataFrame], areas: pd.DataFrame, regions: pd.Index, thin: list[str]
) -> BaselineStage:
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
        levels="normal" if study.country_baselines else "none",
        error_names=layout.error_names,
        max_baseline_sd=0.05,
        max_innovation_sd=0.05,
        max_nonsampling_sd=study.max_nonsampling_sd,
    )
    return BaselineStage(model, data, Effort(study.draws, study.warmup), study.seed)


def _transition_stage(
    study: NationalStudy, exposed: list[pd.DataFrame], transitions: dict[str, AreaTransition]
) -> TransitionStage:
    layout = Layout.holding(exposed, TRANSITION_ERRORS)
    errors = tuple((name, 0.0, study.max_nonsampling_sd) for name in layout.error_names)
    priors = TRANSITION_PRIORS + (INDICATOR_PRIORS if study.inflation_indicator else ()) + errors
    return TransitionStage(
        Structure(priors, layout.error_names),
        fixed={"start_year_df": 3.0} if study.start_year.distribution == "student" else {},
        layout=layout,
        grid=layout.fill(exposed[0]),
        areas=tuple(transitions[area] for area in layout.areas),
        effort=Effort(study.draws, study.warmup),
        seed=study.seed,
    )
