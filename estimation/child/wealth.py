"""Child mortality by wealth quintile: chapter 5 of Chao's thesis."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from estimation.child import common
from estimation.child.common import LOG, NONE, PER_1000, YEARS, National
from estimation.child.studies import ChildWealthStudy
from estimation.child.wealth_area import WealthArea
from estimation.child.wealth_model import QUINTILES, Surveys, arrange, wealth_model
from estimation.plan import Plan, Tables, Variable
from estimation.sampling import Effort, NutsStage
from estimation.study import UserTable
from estimation.tables import area_coordinates, as_constants, split_by_area, stored_tables, with_observations
from srbdata.errors import InputError
from srbdata.tables import read_table
from srbdata.user_files import read_child_wealth_observations, read_yearly

RATES = {f"u5mr{part}": f"national_u5mr{part}" for part in ("", "_lower", "_upper")}
NATIONAL = {"national": [*RATES.values(), "usual_u5mr", "under5_deaths"]}
BY_QUINTILE, COMPARED = ("year", "quintile"), "compared_quintile"
SHARED_VARIABLES = {
    "global_curve": Variable("The expected ratio to the middle quintile", NONE, ("mortality", COMPARED)),
    "coefficients": Variable("Of the curves' splines", LOG, ("knot", COMPARED)),
    "smoothing_sd": Variable("σ_δ: first differences of the coefficients", LOG, (COMPARED,)),
    "rho": Variable("ρ: autoregression of a country's departure from the curve", NONE, (COMPARED,)),
    "innovation_sd": Variable("σ_ε: its yearly innovation", LOG),
}
FINDINGS = {
    "u5mr_point": Variable("Medians rescaled to average to the national estimate", PER_1000, BY_QUINTILE),
    "deaths_point": Variable(
        "The deaths at those rates, which add up to the national estimate", "deaths", BY_QUINTILE
    ),
}


def prepare(study: ChildWealthStudy, observations: "UserTable | None") -> tuple[ChildWealthStudy, Tables]:
    areas, totals = read_table("child_wealth_areas"), read_table("child_mortality")
    totals = totals[totals["area"].isin(areas["area"])]
    national = totals.rename(columns=RATES).assign(usual_u5mr=totals["u5mr"])[
        ["area", "year", *NATIONAL["national"]]
    ]
    if study.crisis:
        national = _without_crises(national, read_yearly(study.crisis, "crisis_u5mr", areas), study.crisis)
    source = study.observations if observations is None else observations
    return study, with_observations(
        {"areas": areas, "national": national}, source, ["child_wealth_observations"], read
    )


def _without_crises(national: pd.DataFrame, crises: pd.DataFrame, file: str) -> pd.DataFrame:
    checked = crises.merge(national, on=["area", "year"], how="left")
    for row in checked[~(checked["crisis_u5mr"] < checked["national_u5mr"])].itertuples():
        fault = (
            "has no national rate"
            if pd.isna(row.national_u5mr)
            else f"has a national rate of {row.national_u5mr:.1f}"
        )
        raise InputError(
            f"{file}: {row.area} {fault} in {row.year}, which cannot include crisis deaths of {row.crisis_u5mr:g}. "
            "Give crisis deaths per 1,000 births, for years with a national rate."
        )
    joined = national.merge(crises, on=["area", "year"], how="left")
    return joined.assign(usual_u5mr=joined["usual_u5mr"] - joined["crisis_u5mr"].fillna(0)).drop(
        columns="crisis_u5mr"
    )


def read(source: UserTable, tables: Tables) -> pd.DataFrame:
    return read_child_wealth_observations(
        source, tables["areas"], tables["national"].rename(columns={"national_u5mr": "u5mr"})
    )


def stored(earlier: xr.DataTree) -> Tables:
    return stored_tables(earlier, NATIONAL)


def plan(
    study: ChildWealthStudy, tables: Tables, alongside: Sequence[pd.DataFrame], given: xr.Dataset | None
) -> Plan:
    areas, national = tables["areas"].set_index("area"), tables["national"]
    fitted = [common.included_with_totals(t, national) for t in (tables["observations"], *alongside)]
    reported = national.loc[national["year"].isin(YEARS), "usual_u5mr"]
    spline, surveys = (
        common.global_spline(study.flat_below, reported, given, "knot"),
        list(map(Surveys.of, fitted)),
    )
    stages = []
    if given is None:
        if fitted[0].empty:
            raise InputError(
                "No observation is included, so there is nothing to fit. Check the column `included`."
            )
        stages = [
            NutsStage(
                "curves",
                wealth_model,
                arrange(surveys, spline),
                Effort(study.draws, study.warmup),
                study.seed,
                thinning=2,
            )
        ]
    revealed, nations = (split_by_area(table, areas.index) for table in (surveys[0].years(), national))
    jobs = {
        area: WealthArea(
            area,
            National.of(nations[area], rows),
            spline,
            Surveys.of(rows),
            dict(zip(revealed[area]["year"], revealed[area]["revealed_year"], strict=True))
            if stages
            else None,
            study.seed,
        )
        for area, rows in split_by_area(fitted[0], areas.index).items()
    }
    return Plan(
        family="child-wealth",
        areas=area_coordinates(areas, fitted[0]),
        coords={
            "year": YEARS,
            "quintile": QUINTILES,
            COMPARED: (1, 2, 4, 5),
            "knot": list(spline.knots),
            "mortality": common.CURVE_MORTALITIES,
        },
        stages=stages,
        shared_variables=SHARED_VARIABLES,
        jobs=jobs,
        area_variables={
            "u5mr": Variable("Under-5 mortality; quintile 1 is the poorest", PER_1000, BY_QUINTILE)
        },
        observations=tables["observations"],
        constants=as_constants(tables, NATIONAL, range(national["year"].min(), YEARS.stop)),
        aggregates=("region", "world"),
        world="Low- and middle-income countries without China",
        findings=FINDINGS,
        notes=[common.SIMULATED_TOTALS],
    )
