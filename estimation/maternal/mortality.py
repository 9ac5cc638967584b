"""The model `maternal`: the proportion maternal, with misclassification estimated jointly."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from estimation.maternal import misclassification
from estimation.maternal.area import ProportionArea
from estimation.maternal.misclassification import FIRST_YEAR, Periods, StudyData
from estimation.maternal.periods import pooled, year_weights
from estimation.maternal.registration import (
    OLD_METHOD,
    SharesStage,
    fitted_studies,
    study_tables,
    years_up_to,
)
from estimation.maternal.regression import ProportionData, predictors, proportion_model
from estimation.maternal.studies import MaternalStudy
from estimation.plan import Plan, Stage, Tables, Variable
from estimation.sampling import Effort, NutsStage
from estimation.study import UserTable
from estimation.tables import area_coordinates, as_constants, split_by_area, stored_tables, with_observations
from srbdata.errors import InputError
from srbdata.store import REGION_DIMENSION
from srbdata.tables import read_table
from srbdata.tables.maternal import modelled_areas
from srbdata.tables.maternal_schemas import COVARIATES
from srbdata.user_files import read_maternal_covariates, read_maternal_observations

YEARLY = {"covariates": list(COVARIATES)}
STUDY_COLUMNS = ("area", "period_start", "period_end", "adjustment")
LOG = "log ratio"
SHARED_VARIABLES = {
    "intercept": Variable("β₀", LOG),
    "gdp_slope": Variable("β₁: of log GDP per person", LOG),
    "gfr_slope": Variable("β₂: of the log general fertility rate", LOG),
    "sab_slope": Variable("β₃: of the share of births with a skilled attendant", LOG),
    "regional_intercept": Variable("α of a region", LOG, (REGION_DIMENSION,)),
    "area_sd": Variable("σ_ac: the spread of the countries' intercepts", LOG),
    "region_sd": Variable("σ_ar: the spread of the regions' intercepts", LOG),
    "residual_sd": Variable("σ_y: an observation's error", LOG),
    "sisterhood_adjustment": Variable("θ_s: under-reporting in sibling histories", "1"),
    "other_adjustment": Variable("θ_o: under-reporting in other sources than those and registration", "1"),
    "not_maternal_sub_saharan": Variable("q_S: pregnancy-related deaths that are not maternal", "share"),
    "not_maternal_elsewhere": Variable("q_o: the same outside sub-Saharan Africa", "share"),
}


def prepare(study: MaternalStudy, observations: "UserTable | None") -> tuple[MaternalStudy, Tables]:
    areas, covariates = modelled_areas(), read_table("maternal_covariates")
    if study.covariates:
        own = read_maternal_covariates(study.covariates, read_table("areas"))
        covariates = pd.concat([covariates, own]).drop_duplicates(["area", "year"], keep="last")
    covariates = covariates.loc[covariates["area"].isin(areas["area"]), ["area", "year", *COVARIATES]]
    source = study.observations if observations is None else observations
    tables = {
        "areas": areas,
        "covariates": covariates[covariates["year"] >= FIRST_YEAR].sort_values(
            ["area", "year"], ignore_index=True
        ),
        "studies": fitted_studies(study_tables(study.studies)["observations"])[list(STUDY_COLUMNS)],
    }
    return study, with_observations(tables, source, ["maternal_observations"], read)


def read(source: UserTable, tables: Tables) -> pd.DataFrame:
    return read_maternal_observations(source, tables["areas"])


def stored(earlier: xr.DataTree) -> Tables:
    studies = {name: earlier["constant_data"][f"study_{name}"].to_numpy().tolist() for name in STUDY_COLUMNS}
    return stored_tables(earlier, YEARLY) | {"studies": pd.DataFrame(studies)}


def _mean_predictors(rows: pd.DataFrame, yearly: dict[str, np.ndarray], years: range) -> np.ndarray:
    """(row, coefficient), averaged over each row's period."""
    means = []
    for row, weights in zip(rows.itertuples(), year_weights(rows, years), strict=True):
        touched = yearly[row.area][weights > 0]
        if not np.isclose(weights.sum(), 1) or np.isnan(touched).any():
            known = np.array(years)[~np.isnan(yearly[row.area]).any(axis=1)]
            missing = min(set(range(int(row.period_start), int(np.ceil(row.period_end)))) - set(known))
            raise InputError(
                f"{row.area} is observed in {missing}, but its covariates (gdp, gfr, sab) are missing for that year. "
                "Give them in a file, with `srb run maternal --set covariates=FILE`, or exclude the row."
            )
        means.append(weights[weights > 0] @ touched)
    return np.reshape(means, (len(rows), 4))


def _stage(
    study: MaternalStudy,
    fitted: list[pd.DataFrame],
    studies: pd.DataFrame,
    design: np.ndarray,
    areas: pd.Index,
) -> tuple[Stage, pd.Index]:
    """The stage for the first table, in shapes that the others fit too, and the areas of its paths."""
    if fitted[0].empty:
        raise InputError(
            "No observation is included, so there is nothing to fit. Check the column `included`."
        )
    registered = [rows[rows["source_type"] == "registration"] for rows in fitted]
    most, effort = max(1, *map(len, registered)), Effort(study.draws, study.warmup)
    data = ProportionData.of(fitted[0], design, areas, max(map(len, fitted)), most)
    if study.adjustment == "who":
        return NutsStage("regression", proportion_model, data, effort, study.seed), pd.Index([])
    if studies.empty:
        raise InputError(f'{study.studies} has no included study. Give some, or set adjustment = "who".')
    lanes = pd.Index(sorted(pd.concat([*registered, studies])["area"].unique()))
    years = years_up_to([*registered, studies])
    data = data._replace(
        periods=Periods.of(registered[0], lanes, years, most),
        studies=StudyData.of(studies, lanes, years, len(studies)),
    )
    return SharesStage("joint", proportion_model, data, effort, study.seed), lanes


def plan(
    study: MaternalStudy, tables: Tables, alongside: Sequence[pd.DataFrame], given: xr.Dataset | None
) -> Plan:
    areas, covariates, studies = tables["areas"].set_index("area"), tables["covariates"], tables["studies"]
    observations, years = (
        tables["observations"],
        range(covariates["year"].min(), covariates["year"].max() + 1),
    )
    fitted = [
        pooled(t, "pm").join(areas[["region", "sub_saharan"]], on="area") for t in (observations, *alongside)
    ]
    regions = sorted(set(areas["region"])) if given is None else given[REGION_DIMENSION].to_numpy().tolist()
    yearly = {
        area: predictors(own.set_index("year").reindex(years))
        for area, own in split_by_area(covariates, areas.index).items()
    }
    in_region = fitted[0]["region"].to_numpy(object)[:, None] == np.array(regions, object)
    design = np.column_stack([_mean_predictors(fitted[0], yearly, years), in_region])
    stages, lane, plug_in = [], {}, study.adjustment == "who"
    if given is None:
        stage, lanes = _stage(study, fitted, studies, design, areas.index)
        stages, lane = [stage], {area: place for place, area in enumerate(lanes)}
    own_studies = split_by_area(studies[studies["period_end"] <= years.stop], areas.index)
    jobs = {
        area: ProportionArea(
            area,
            years,
            yearly[area],
            regions.index(areas.loc[area, "region"]),
            rows,
            own_studies[area],
            place if stages else None,
            lane.get(area),
            plug_in,
            study.seed,
        )
        for place, (area, rows) in enumerate(split_by_area(fitted[0], areas.index).items())
    }
    kept = {
        f"study_{name}": ("study", studies[name].to_numpy(object if name == "area" else float))
        for name in studies
    }
    return Plan(
        family="maternal",
        areas=area_coordinates(areas, observations[observations["included"]]),
        coords={"year": years, REGION_DIMENSION: regions},
        stages=stages,
        shared_variables=SHARED_VARIABLES | ({} if plug_in else misclassification.SHARED_VARIABLES),
        jobs=jobs,
        area_variables={
            "pm": Variable("The proportion maternal of the deaths of women aged 15 to 49", "1", ("year",)),
            "adjustment": misclassification.ADJUSTMENT,
        },
        observations=observations,
        constants=as_constants(tables, YEARLY, years).assign(kept),
        aggregates=("world",),
        world="Countries with little AIDS",
        unobserved={REGION_DIMENSION: sorted(set(regions) - set(fitted[0]["region"]))},
        notes=[
            OLD_METHOD,
            "The adjustment of a country with neither registration nor studies rests on the model alone.",
        ],
    )
