"""The subnational transition model: the national second stage, around a known baseline and with set priors."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from estimation.plan import Plan, Tables
from estimation.processes.grid import Series
from estimation.srb import inputs, variables, within_country
from estimation.srb.area import AreaAtRisk
from estimation.srb.area_transition import AreaTransition
from estimation.srb.fertility import FIRST_YEAR_OF_SEX_SELECTION
from estimation.srb.national_priors import with_national_priors
from estimation.srb.studies import SubnationalStudy
from estimation.srb.transition import INDICATOR_PRIORS, SHAPES, StartWindow, Structure
from estimation.study import UserTable
from estimation.tables import (
    area_coordinates,
    as_constants,
    split_by_area,
    usable_errors,
)
from srbdata.errors import InputError

# Chao, Gerland, Cook and Alkema (2019), as the subnational papers use them.
PUBLISHED_FLUCTUATION = {"rho": 0.9, "innovation_sd": 0.003575}
PROCESS_PRIORS = {
    "ar1-fixed": (),
    "ar1-free": (("rho", 0.0, 1.0), ("innovation_sd", 0.0, 0.05)),
    "ar2-free": (("rho_share", -1.0, 1.0), ("rho2", 0.0, 1.0), ("innovation_sd", 0.0, 0.05)),
}


def prepare(study: SubnationalStudy, observations: "UserTable | None") -> tuple[SubnationalStudy, Tables]:
    """Start years by area, whether named or read off the TFR, come out keyed by the areas' codes."""
    tables = within_country.read_tables(study, observations)
    study = with_national_priors(study) if study.national_store else study
    start, areas = study.start_year, tables["areas"]
    if start.years is not None:
        years = {
            within_country.find_area(a, tables["observed_areas"], "start_year.years"): y
            for a, y in start.years.items()
        }
    elif start.tfr is not None and study.fertility is not None:
        tables["fertility"] = within_country.read_context(study.fertility, "tfr", tables["observed_areas"])
        years = _crossings(tables["fertility"], start.tfr, areas)
    else:
        return study, tables
    if absent := [area for area in areas["area"] if area not in years]:
        raise InputError(
            f"start_year.years has no year for {', '.join(absent)}. Add it, or list the others in `areas`."
        )
    return study.model_copy(
        update={"start_year": start.model_copy(update={"years": years, "tfr": None})}
    ), tables


def _crossings(fertility: pd.DataFrame, threshold: float, areas: pd.DataFrame) -> dict[str, float]:
    """The first year from 1970 on with TFR at or below the threshold, interpolating between the years given."""
    crossings, problems = {}, []
    for area, rows in split_by_area(fertility.sort_values("year"), areas["area"]).items():
        if rows.empty or rows["year"].max() < FIRST_YEAR_OF_SEX_SELECTION:
            problems.append(f"{area} has no TFR from {FIRST_YEAR_OF_SEX_SELECTION} on")
            continue
        years = np.arange(max(rows["year"].min(), FIRST_YEAR_OF_SEX_SELECTION), rows["year"].max() + 1)
        tfr = np.interp(years, rows["year"], rows["tfr"])
        if tfr.min() > threshold:
            problems.append(f"the TFR of {area} never reaches {threshold}; its lowest is {tfr.min():.2f}")
        elif tfr[0] < threshold and years[0] > FIRST_YEAR_OF_SEX_SELECTION:
            problems.append(f"the TFR of {area} is below {threshold} already in {years[0]}, its first year")
        crossings[area] = float(years[np.argmax(tfr <= threshold)])
    if problems:
        remedy = "Extend the `fertility` series, change start_year.tfr, or give start_year.years instead."
        raise InputError("\n  ".join(["start_year.tfr cannot be used:", *problems]) + f"\n{remedy}")
    return crossings


def plan(
    study: SubnationalStudy, tables: Tables, alongside: Sequence[pd.DataFrame], given: xr.Dataset | None
) -> Plan:
    assert study.baseline is not None  # `prepare` has filled it in
    areas = tables["areas"].set_index("area")
    years, fitted = within_country.modelled(study, tables, alongside, given)
    errors = usable_errors(within_country.errors(study), fitted[0], given)
    transitions = {
        area: AreaTransition(area, Series.of(rows, errors), _window(study, area), study.baseline)
        for area, rows in split_by_area(fitted[0], areas.index).items()
    }
    structure, fixed = _parameters(study)
    stages = []
    if given is None:
        from estimation.srb.transition_stage import (
            TransitionStage,
        )  # it loads JAX, which a refit can do without

        stages = [TransitionStage.of(study, structure, fixed, fitted, errors, transitions)]
    columns = stages[0].columns if stages else {}
    return Plan(
        family="srb",
        areas=area_coordinates(areas, fitted[0]),
        coords={"year": years},
        stages=stages,
        shared_variables=variables.shared(stages[0].parameters if stages else ()),
        jobs={
            a: AreaAtRisk(own, np.array(years), fixed, columns.get(a), study.seed)
            for a, own in transitions.items()
        },
        area_variables=variables.AREA,
        observations=tables["observations"],
        constants=as_constants(tables, inputs.YEARLY_COLUMNS, years),
        aggregates=() if study.areas else ("region",),
        notes=within_country.birth_notes(tables, years),
    )


def _window(study: SubnationalStudy, area: str) -> StartWindow:
    start = study.start_year
    if start.uniform:
        return StartWindow.between(*start.uniform)
    return StartWindow(start.years[area] if start.years else start.year)


def _parameters(study: SubnationalStudy) -> tuple[Structure, dict[str, float]]:
    """The shared parameters that are estimated, and the values of the others."""
    start, fluctuation = study.start_year, study.fluctuation
    priors: tuple[tuple[str, float, float], ...] = INDICATOR_PRIORS + PROCESS_PRIORS[fluctuation.process]
    fixed: dict[str, float] = {}
    for shape in SHAPES:
        mean = getattr(study.shape, shape)
        fixed |= {f"{shape}_mean": mean, f"{shape}_sd": mean * study.shape.cv}
    if fluctuation.process == "ar1-fixed":
        fixed |= PUBLISHED_FLUCTUATION | fluctuation.model_dump(exclude={"process"}, exclude_none=True)
    if start.uniform:
        fixed["start_year_sd"] = 1.0  # no uniform window reads it
    else:
        priors += (("start_year_sd", 0.0, start.max_sd),)
        if start.degrees_of_freedom == "free":
            priors += (("start_year_df", 1.0, 50.0),)
        else:
            fixed["start_year_df"] = start.degrees_of_freedom
    return Structure(priors, logit_mean_form=study.logit_mean_prior), fixed
