"""Data simulated from the national model, for invented areas, with the truth that produced them."""

import numpy as np
import pandas as pd

from estimation.plan import Tables
from estimation.seeds import generator
from estimation.srb import transition
from estimation.srb.fertility import Fertility
from estimation.srb.national import YEARS, plan, start_window
from estimation.srb.studies import ExampleStudy, NationalStart
from estimation.study import UserTable
from srbdata.user_files import read_observations

__all__ = ["plan", "prepare"]

TREES = [
    "Alder",
    "Birch",
    "Cedar",
    "Dogwood",
    "Elm",
    "Fir",
    "Ginkgo",
    "Hazel",
    "Ironwood",
    "Juniper",
    "Kapok",
    "Larch",
    "Maple",
    "Nutmeg",
    "Oak",
    "Pine",
    "Quince",
    "Rowan",
    "Spruce",
    "Teak",
]
REGIONAL_BASELINES = {"Simulated North": 1.058, "Simulated South": 1.035, "Simulated East": 1.065}
TRUTH = {
    "baseline_sd": 0.005,
    "rho": 0.9,
    "innovation_sd": 0.0036,
    "survey_error": 0.01,
    "inflation_probability": 0.75,
    "start_year_sd": 5.0,
    "start_year_df": 3.0,
    "max_inflation_mean": 0.08,
    "max_inflation_sd": 0.025,
    "rise_mean": 11.0,
    "rise_sd": 3.0,
    "plateau_mean": 8.0,
    "plateau_sd": 3.0,
    "fall_mean": 14.0,
    "fall_sd": 3.0,
}
LAST_OBSERVED_YEAR = 2020


def prepare(study: ExampleStudy, observations: "UserTable | None") -> tuple[ExampleStudy, Tables]:
    tables = simulate(study.n_areas, study.simulation_seed)
    if observations is not None or study.observations != "simulated":
        source = study.observations if observations is None else observations
        tables["observations"] = read_observations(source, tables["areas"])
        del tables["truth"]
    return study, tables


def simulate(count: int, seed: int) -> dict[str, pd.DataFrame]:
    """The national model's tables, and `truth`. Two areas in five are at risk, and one in ten has no data."""
    years = np.array(YEARS)
    tables: dict[str, list[pd.DataFrame]] = {"areas": [], "yearly": [], "observations": []}
    for index in range(count):
        rng = generator(seed, "example", index)
        round_, tree = divmod(index, len(TREES))
        area, region = f"sim-{index + 1:02d}", list(REGIONAL_BASELINES)[index % len(REGIONAL_BASELINES)]
        name, at_risk = f"Simulated {TREES[tree]} {round_ or ''}".strip(), index % 5 in (1, 3)
        tfr = 1.7 + 5 / (1 + np.exp((years - rng.uniform(1970, 2005)) / 8))
        spread = 0.006 * np.maximum(years - LAST_OBSERVED_YEAR, 0)
        yearly = pd.DataFrame({"area": area, "year": years, "tfr": tfr, "projected": spread > 0})
        yearly = yearly.assign(
            tfr_lower=tfr - spread, tfr_upper=tfr + spread, births=10 ** rng.uniform(4.3, 6)
        )
        yearly["true_srb"] = _natural_ratio(REGIONAL_BASELINES[region], len(years), rng)
        if at_risk and rng.random() < TRUTH["inflation_probability"]:
            window = start_window(area, Fertility.of(yearly), NationalStart())
            yearly["true_srb"] += transition.inflation(
                transition.draw_from_prior(TRUTH, window, 1, rng), years
            )[:, 0]
        row = {"area": area, "area_name": name, "region": region, "at_risk": at_risk, "at_risk_2017": at_risk}
        tables["areas"].append(pd.DataFrame([row]))
        tables["yearly"].append(yearly)
        if index % 20 not in (9, 18):
            tables["observations"].append(_observe(yearly, by_survey=index % 20 in (5, 13), rng=rng))
    areas, yearly, observations = (pd.concat(parts, ignore_index=True) for parts in tables.values())
    return {
        "areas": areas,
        "observations": observations,
        "fertility": yearly[["area", "year", "tfr", "tfr_lower", "tfr_upper", "projected"]],
        "births": yearly[["area", "year", "births"]],
        "truth": yearly[["area", "year", "true_srb"]],
    }


def _natural_ratio(regional: float, years: int, rng: np.random.Generator) -> np.ndarray:
    path = rng.normal(0, TRUTH["innovation_sd"], years)
    path[0] /= np.sqrt(1 - TRUTH["rho"] ** 2)
    for t in range(1, years):
        path[t] += TRUTH["rho"] * path[t - 1]
    return regional * np.exp(rng.normal(0, TRUTH["baseline_sd"]) + path)


def _observe(yearly: pd.DataFrame, by_survey: bool, rng: np.random.Generator) -> pd.DataFrame:
    rows = yearly[yearly["year"].between(rng.integers(1950, 1985), LAST_OBSERVED_YEAR)].iloc[
        :: 2 if by_survey else 1
    ]
    se = 0.025 if by_survey else np.maximum(2 / np.sqrt(rows["births"]), 0.01)
    noise = rng.normal(0, np.hypot(se, TRUTH["survey_error"] * by_survey), len(rows))
    return rows[["area", "year"]].assign(
        period_start=rows["year"] + 0.0,
        period_end=rows["year"] + 1.0,
        series="Simulated survey" if by_survey else "Simulated registration",
        source_type="dhs" if by_survey else "registration",
        collection_year=rows["year"],
        included=True,
        exclusion_reason="",
        source="simulated",
        srb=rows["true_srb"] * np.exp(noise),
        se=se,
        se_imputed=False,
        se_method="reported",
        male_births=np.nan,
        female_births=np.nan,
        derived=False,
    )
