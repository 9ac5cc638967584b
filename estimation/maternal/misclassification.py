"""The share of maternal deaths that registration records: a truncated AR(1) around a country's own level.

Every truncated normal is written as its quantile at a standard normal's rank. That normalises it, and leaves
the sampler independent normals to move in.
"""

from collections.abc import Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import pandas as pd
from numpyro.distributions import Normal, Uniform

from estimation.arrays import Array, namespace, padded, special
from estimation.maternal.periods import year_weights
from estimation.plan import Variable

FIRST_YEAR, LAST_YEAR = 1978, 2020
LEAST_SHARE, LEAST_LEVEL = 1 / 3, 1 / 2
NEW_AREA_PERIOD = slice(2008 - FIRST_YEAR, 2013 - FIRST_YEAR)  # the thesis's last five years
PRIORS = {
    "mean_share": (0.5, 1.0),
    "share_sd": (0.0, 0.5 / 12**0.5),
    "rho": (0.0, 1.0),
    "innovation_sd": (0.0, 0.5),
    "study_sd": (0.0, 0.05),
}
SHARED_VARIABLES = {
    "mean_share": Variable("w: the global mean of the share of maternal deaths that is recorded", "1"),
    "share_sd": Variable("σ_p: the spread of the countries' levels", "1"),
    "rho": Variable("ρ: autoregression of the share", "1"),
    "innovation_sd": Variable("σ_AR: its yearly innovation", "1"),
    "study_sd": Variable("σ_W: a period's share around the mean of its years", "1"),
    "new_area_adjustment": Variable("W over five years, in a country without studies", "1"),
}
ADJUSTMENT = Variable("True maternal deaths per registered one", "1", ("year",))


def truncated(mean: Array, sd: Array, low: float, rank: Array) -> Array:
    """The quantile at `rank` of a normal that is truncated to (low, 1), with its mean in that range."""
    xp, sp, scale = namespace(mean, sd, rank), special(mean, sd, rank), sd * 2**0.5
    between = (1 - rank) * sp.erf((low - mean) / scale) + rank * sp.erf((1 - mean) / scale)
    return mean + scale * sp.erfinv(xp.clip(between, -1 + 1e-15, 1 - 1e-15))


def continued(values: Mapping[str, Array], level: Array, share: Array, ranks: Array) -> Array:
    """The shares (year, ...) that follow `share`."""

    def step(previous: Array, rank: Array) -> tuple[Array, Array]:
        mean = level + values["rho"] * (previous - level)
        return (truncated(mean, values["innovation_sd"], LEAST_SHARE, rank),) * 2

    if namespace(share, ranks) is jnp:
        return jax.lax.scan(step, share, ranks)[1]
    shares = np.empty(ranks.shape)
    for year, rank in enumerate(ranks):
        share, shares[year] = step(share, rank)
    return shares


def recorded_shares(values: Mapping[str, Array], normals: Array) -> Array:
    """From standard `normals` (1 + year, ...): the level, followed by each year's share from 1978 on."""
    ranks = special(normals).ndtr(normals)
    level = truncated(values["mean_share"], values["share_sd"], LEAST_LEVEL, ranks[0])
    first = truncated(level, values["innovation_sd"] / (1 - values["rho"] ** 2) ** 0.5, LEAST_SHARE, ranks[1])
    return namespace(normals).concatenate(
        [level[None], first[None], continued(values, level, first, ranks[2:])]
    )


def period_share(mean: Array, sd: Array, normals: Array) -> Array:
    """1 ÷ W. Its truncation at 0 lies more than six deviations away, so folding it there changes nothing."""
    return abs(mean + sd * normals)


class Periods(NamedTuple):
    """Padded rows: the lane of each one's country among the paths, and its weights (row, year)."""

    lane: Array
    weights: Array

    @classmethod
    def of(cls, rows: pd.DataFrame, lanes: pd.Index, years: range, length: int) -> "Periods":
        weights = padded(year_weights(rows, years), length, 1 / len(years))
        return cls(padded(lanes.get_indexer(rows["area"]), length), weights)

    def mean(self, paths: Array) -> Array:
        return (paths[1:].T[self.lane] * self.weights).sum(axis=1)


class StudyData(NamedTuple):
    periods: Periods
    share: Array
    present: Array
    lanes: Array  # only its length counts

    @classmethod
    def of(cls, studies: pd.DataFrame, lanes: pd.Index, years: range, length: int) -> "StudyData":
        share = padded(1 / studies["adjustment"].to_numpy(float), length, 1)
        return cls(
            Periods.of(studies, lanes, years, length),
            share,
            np.arange(length) < len(studies),
            np.zeros(len(lanes)),
        )


def misclassification_model(data: StudyData) -> tuple[dict[str, Array], Array]:
    """Returns the shared parameters, and the paths (1 + year, lane)."""
    values = {name: numpyro.sample(name, Uniform(*bounds)) for name, bounds in PRIORS.items()}
    normals = numpyro.sample(
        "_normals", Normal().expand([1 + data.periods.weights.shape[1], len(data.lanes)])
    )
    paths = recorded_shares(values, normals)
    numpyro.deterministic("paths", paths.astype(jnp.float32))
    shares = Normal(data.periods.mean(paths), values["study_sd"])
    numpyro.sample("shares", shares.mask(data.present), obs=data.share)
    return values, paths


def new_area_adjustment(values: Mapping[str, np.ndarray], rng: np.random.Generator) -> np.ndarray:
    normals = rng.normal(size=(2 + NEW_AREA_PERIOD.stop, len(values["rho"])))
    mean = recorded_shares(values, normals[1:])[1:][NEW_AREA_PERIOD].mean(axis=0)
    return 1 / period_share(mean, values["study_sd"], normals[0])
