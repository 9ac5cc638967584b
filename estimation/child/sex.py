"""Child mortality by sex: chapter 4 of Chao's thesis."""

import warnings
from collections.abc import Sequence

import pandas as pd
import xarray as xr

from estimation.child import common, sex_model
from estimation.child.common import LOG, NONE, PER_1000, YEARS, National
from estimation.child.sex_area import SexArea
from estimation.child.sex_model import TOTAL
from estimation.child.studies import ChildSexStudy
from estimation.plan import Plan, Tables, Variable
from estimation.processes.grid import Series
from estimation.sampling import Effort, NutsStage
from estimation.study import UserTable
from estimation.tables import (
    area_coordinates,
    as_constants,
    errors_by_source_type,
    split_by_area,
    stored_tables,
    usable_errors,
    with_observations,
)
from srbdata.cohort import AGES
from srbdata.errors import InputError, ResultWarning
from srbdata.store import open_store
from srbdata.tables import read_table
from srbdata.user_files import read_child_sex_observations
from srbdata.verdict import recorded_verdict

NATIONAL = {
    "national": [
        *(f"{rate}{part}" for rate in ("imr", "u5mr") for part in ("", "_lower", "_upper")),
        *("cmr", "infant_deaths", "under5_deaths", "birth_ratio"),
    ]
}
ERRORS = {age: errors_by_source_type(f"{age}_") for age in AGES}
AREA_VARIABLES = {
    "sex_ratio": Variable("Boys' mortality over girls'", NONE, ("year", "age")),
    "expected_sex_ratio": Variable(
        "The ratio that the global curves give for the national rates", NONE, ("year", "age")
    ),
    "excess_female_mortality": Variable(
        "Girls' mortality less that expected from the boys'", PER_1000, ("year", "age")
    ),
    "national_score": Variable("The normal score at which the national rates are simulated", NONE),
}
SHARED_VARIABLES = {
    "global_curve": Variable(
        "The expected sex ratio at a level of mortality", NONE, ("mortality", "curve_age")
    ),
    **{
        f"{age}_coefficients": Variable(f"Of the {age} curve's splines", LOG, (f"{age}_knot",))
        for age in TOTAL
    },
    **{f"{age}_level_sd": Variable(f"σ_β: scale of the countries' {age} levels", LOG) for age in TOTAL},
    "smoothing_sd": Variable("σ_u: second differences of the coefficients", LOG),
    "rho": Variable("ρ: autoregression of a country's fluctuation", NONE),
    "innovation_sd": Variable("σ_ε: its yearly innovation", LOG),
    "under5_df": Variable("ν: degrees of freedom of the under-5 ratios' errors", NONE),
}
OUTLYING = Variable(
    "1 if girls' mortality is outlying and high, -1 if low, otherwise 0", NONE, ("year", "age")
)


def prepare(study: ChildSexStudy, observations: "UserTable | None") -> tuple[ChildSexStudy, Tables]:
    national, areas = read_table("child_mortality"), read_table("areas")[["area", "area_name", "region"]]
    areas = areas[areas["area"].isin(national["area"])]
    national = national.assign(birth_ratio=study.birth_ratio)
    if study.national_store:
        national["birth_ratio"] = _birth_ratios(study.national_store, national)
    source = study.observations if observations is None else observations
    return study, with_observations(
        {"areas": areas, "national": national}, source, ["child_sex_observations"], read
    )


def _birth_ratios(store: str, national: pd.DataFrame) -> pd.Series:
    """The store's median SRB for each row; years before it begins take its first."""
    summary = open_store(store, dask=False)["summary"].to_dataset()
    if "srb" not in summary or not national["area"].isin(summary.indexes["area"]).all():
        raise InputError(
            f"national_store: {store} lacks some countries' SRB. Make one with `srb run national`."
        )
    if not (verdict := recorded_verdict(store)):
        warnings.warn(f"The sex ratios at birth come from {store}. {verdict}", ResultWarning, stacklevel=2)
    medians = summary["srb"].sel(statistic="median").to_series()
    years = national["year"].clip(lower=summary.indexes["year"][0])
    return medians.reindex(pd.MultiIndex.from_arrays([national["area"], years])).set_axis(national.index)


def read(source: UserTable, tables: Tables) -> pd.DataFrame:
    return read_child_sex_observations(source, tables["areas"], tables["national"])


def stored(earlier: xr.DataTree) -> Tables:
    return stored_tables(earlier, NATIONAL)


def plan(
    study: ChildSexStudy, tables: Tables, alongside: Sequence[pd.DataFrame], given: xr.Dataset | None
) -> Plan:
    areas, national = tables["areas"].set_index("area"), tables["national"]
    fitted = [common.included_with_totals(t, national) for t in (tables["observations"], *alongside)]
    errors = {age: usable_errors(ERRORS[age], fitted[0][fitted[0]["age"] == age], given) for age in AGES}
    for rows in fitted:
        rows["error"] = [
            errors[age].get(kind, "") for age, kind in zip(rows["age"], rows["source_type"], strict=True)
        ]
    error_names = sorted({name for rows in fitted for name in rows["error"] if name})
    splines = {
        age: common.global_spline(study.flat_below, national[t], given, f"{age}_knot")
        for age, t in TOTAL.items()
    }

    stages, columns = [], {}
    if given is None:
        if not set(TOTAL) <= set(fitted[0]["age"]):
            raise InputError(
                "The model needs both infant and child ratios. For a few countries, use `srb refit`."
            )
        staged = pd.Index(sorted({area for rows in fitted for area in rows["area"]}))
        indexed = [
            rows.assign(error_index=pd.Index(["", *error_names]).get_indexer(rows["error"]))
            for rows in fitted
        ]
        model, data = (
            sex_model.SexModel(tuple(error_names)),
            sex_model.arrange(indexed, staged, splines),
        )
        stages = [NutsStage("curves", model, data, Effort(study.draws, study.warmup), study.seed)]
        columns = {area: staged.get_loc(area) for area in fitted[0]["area"].unique()}
    revealed, nations = (
        split_by_area(t, areas.index) for t in (sex_model.revealed_years(fitted[0]), national)
    )
    jobs = {
        area: SexArea(
            area,
            National.of(nations[area], rows),
            splines,
            {age: Series.of(rows[rows["age"] == age], errors[age], "sex_ratio") for age in TOTAL},
            rows.loc[rows["age"] == "under5", ["year", "sex_ratio", "se", "error"]],
            columns.get(area),
            dict(zip(revealed[area]["year"], revealed[area]["revealed_year"], strict=True)),
            study.seed,
        )
        for area, rows in split_by_area(fitted[0], areas.index).items()
    }
    return Plan(
        family="child-sex",
        areas=area_coordinates(areas, fitted[0]),
        coords={"year": YEARS, "age": AGES, "curve_age": AGES[:2], "mortality": common.CURVE_MORTALITIES}
        | {f"{age}_knot": list(spline.knots) for age, spline in splines.items()},
        stages=stages,
        shared_variables=SHARED_VARIABLES
        | dict.fromkeys(error_names, Variable("ω: non-sampling error", LOG)),
        jobs=jobs,
        area_variables=AREA_VARIABLES,
        observations=tables["observations"],
        constants=as_constants(tables, NATIONAL, range(national["year"].min(), YEARS.stop)),
        aggregates=("region", "world"),
        findings={"outlying": OUTLYING},
        notes=[common.SIMULATED_TOTALS],
    )
