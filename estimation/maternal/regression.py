"""The multilevel model of the proportion maternal (PM), with its coefficients and intercepts integrated out."""

from collections.abc import Mapping
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import numpyro
import pandas as pd
from jax.scipy.linalg import solve_triangular
from numpyro.distributions import Beta, Normal, TruncatedNormal, Uniform

from estimation.arrays import Array, namespace, padded
from estimation.maternal.misclassification import Periods, StudyData, misclassification_model, period_share

COEFFICIENTS = ("intercept", "gdp_slope", "gfr_slope", "sab_slope")
INTERCEPT_MEAN, COEFFICIENT_SD = 2.83, 100.0
SISTERHOOD = ("dhs", "other_dhs", "mics")
WHO_ADJUSTMENT, WHO_SD = 1.5, 0.05
UNDERREPORTING = ("sisterhood_adjustment", "other_adjustment")
NOT_MATERNAL = {"not_maternal_sub_saharan": (0.10, 0.04), "not_maternal_elsewhere": (0.15, 0.06)}  # mean, sd


def predictors(covariates: Mapping[str, np.ndarray] | pd.DataFrame) -> np.ndarray:
    """(year, coefficient)"""
    gdp, gfr, sab = (np.asarray(covariates[name], float) for name in ("gdp", "gfr", "sab"))
    return np.column_stack([np.ones(len(gdp)), np.log(gdp), np.log(gfr), sab])


def adjustment_kinds(rows: pd.DataFrame) -> np.ndarray:
    """(row, 4): which of the UNDERREPORTING and NOT_MATERNAL adjustments each row takes."""
    sisterhood, related = rows["source_type"].isin(SISTERHOOD), rows["definition"] == "pregnancy_related"
    other, south = ~sisterhood & (rows["source_type"] != "registration"), rows["sub_saharan"].astype(bool)
    return np.column_stack([sisterhood, other, related & south, related & ~south]).astype(float)


def log_adjustments(values: Mapping[str, Array]) -> Array:
    """(4, ...): log θ and log(1 − q), which turn an observed PM into the true one."""
    xp = namespace(values["other_adjustment"])
    return xp.log(
        xp.stack([*(values[name] for name in UNDERREPORTING), *(1 - values[name] for name in NOT_MATERNAL)])
    )


def log_plug_in(normals: Array) -> Array:
    return np.log(WHO_ADJUSTMENT) + WHO_SD * normals


class ProportionData(NamedTuple):
    """Padded observations, and `registered`, the places of those from registration; padding points past the end."""

    log_pm: Array
    kinds: Array
    design: Array  # (observation, coefficient + region), 0 for padding
    area: Array
    counts: Array  # by area
    design_sums: Array  # by area
    gram: Array
    registered: Array
    periods: Periods | None
    studies: StudyData | None  # None under the plug-in adjustment

    @classmethod
    def of(
        cls, rows: pd.DataFrame, design: np.ndarray, areas: pd.Index, length: int, most_registered: int
    ) -> "ProportionData":
        area = areas.get_indexer(rows["area"])
        members = (area == np.arange(len(areas))[:, None]).astype(float)
        log_pm = np.log(rows["pm"].to_numpy(float)) - INTERCEPT_MEAN
        return cls(
            log_pm=padded(log_pm, length),
            kinds=padded(adjustment_kinds(rows), length),
            design=padded(design, length),
            area=padded(area, length),
            counts=members.sum(axis=1),
            design_sums=members @ design,
            gram=design.T @ design,
            registered=padded(np.flatnonzero(rows["source_type"] == "registration"), most_registered, length),
            periods=None,
            studies=None,
        )


class Collapsed(NamedTuple):
    log_likelihood: Array
    effects: Array  # the coefficients, less the prior's mean, and then the regions' intercepts
    intercepts: Array  # the areas'


def collapse(adjusted: Array, data: ProportionData, sds: Mapping[str, Array], normals: Array) -> Collapsed:
    """The likelihood of the `adjusted` log PMs, up to a constant, and the draw of the effects at `normals`."""
    noise, between, size = sds["residual_sd"] ** 2, sds["area_sd"] ** 2, data.design.shape[1]
    prior = jnp.where(jnp.arange(size) < len(COEFFICIENTS), COEFFICIENT_SD, sds["region_sd"]) ** -2
    shrinkage = between / (noise + data.counts * between)
    sums = jnp.zeros(len(data.counts)).at[data.area].add(adjusted)
    precision = (data.gram - (data.design_sums.T * shrinkage) @ data.design_sums) / noise + jnp.diag(prior)
    root = jnp.linalg.cholesky(precision)
    pull = (adjusted @ data.design - (shrinkage * sums) @ data.design_sums) / noise
    whitened = solve_triangular(root, pull, lower=True)
    squares = (adjusted @ adjusted - shrinkage @ sums**2) / noise - whitened @ whitened
    log_determinant = data.counts.sum() * jnp.log(noise) + jnp.log1p(data.counts * between / noise).sum()
    log_determinant += 2 * jnp.log(jnp.diag(root)).sum() - jnp.log(prior).sum()
    effects = solve_triangular(root.T, whitened + normals[:size])
    intercepts = (
        shrinkage * (sums - data.design_sums @ effects) + jnp.sqrt(shrinkage * noise) * normals[size:]
    )
    return Collapsed(-0.5 * (squares + log_determinant), effects, intercepts)


def proportion_model(data: ProportionData) -> None:
    values = {}
    for name in UNDERREPORTING:
        logged = numpyro.sample(f"_{name}", TruncatedNormal(np.log(1.1) - WHO_SD**2 / 2, WHO_SD, low=0.0))
        values[name] = numpyro.deterministic(name, jnp.exp(logged))
    for name, (mean, sd) in NOT_MATERNAL.items():
        total = mean * (1 - mean) / sd**2 - 1
        values[name] = numpyro.sample(name, Beta(mean * total, (1 - mean) * total))

    noise = numpyro.sample("_period_noise", Normal().expand([len(data.registered)]))
    if data.studies is None or data.periods is None:
        log_registration = log_plug_in(noise)
    else:
        shared, paths = misclassification_model(data.studies)
        log_registration = -jnp.log(period_share(data.periods.mean(paths), shared["study_sd"], noise))
    adjusted = (
        (data.log_pm + data.kinds @ log_adjustments(values))
        .at[data.registered]
        .add(log_registration, mode="drop")
    )

    sds = {name: numpyro.sample(name, Uniform(0, 100)) for name in ("residual_sd", "area_sd", "region_sd")}
    normals = numpyro.sample("_effect_normals", Normal().expand([data.design.shape[1] + len(data.counts)]))
    log_likelihood, effects, intercepts = collapse(adjusted, data, sds, normals)
    numpyro.factor("proportions", log_likelihood)
    for place, name in enumerate(COEFFICIENTS):
        numpyro.deterministic(name, effects[place] + INTERCEPT_MEAN * (place == 0))
    numpyro.deterministic("regional_intercept", effects[len(COEFFICIENTS) :])
    numpyro.deterministic("area_intercepts", intercepts)
