"""The ratio without inflation: log SRB = regional level + area level + AR(1), plus error.

Paths and area levels are integrated out, so NUTS sees the shared parameters alone.
"""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
import numpyro
import pandas as pd
from jax.scipy.special import ndtr
from numpyro.distributions import Normal, Uniform

from estimation.arrays import Array, special
from estimation.processes.autoregression import Autoregression
from estimation.processes.grid import Cells, Grid, Layout
from estimation.processes.levels import LevelEvidence, Levels
from estimation.sampling import NutsStage, forward_differentiated

REGIONAL_RANGE = (1.0, 1.1)


class BaselineData(NamedTuple):
    """Observations, each area's region, and each region's prior on the log scale (sd 0 for uniform)."""

    observed: Grid | Cells  # pooled in advance when there is no non-sampling error to estimate
    region: Array
    prior_mean: Array
    prior_sd: Array

    @classmethod
    def of(
        cls, layout: Layout, rows: pd.DataFrame, region: Array, prior_mean: Array, prior_sd: Array
    ) -> "BaselineData":
        grid = layout.fill(rows)
        return cls(grid if layout.errors else grid.pooled([]), region, prior_mean, prior_sd)


@dataclass(frozen=True)
class BaselineModel:
    """The NumPyro model. The three limits are the upper ends of uniform priors."""

    levels: Levels
    error_names: tuple[str, ...]
    max_baseline_sd: float
    max_innovation_sd: float
    max_nonsampling_sd: float

    def __call__(self, data: BaselineData) -> None:
        score = numpyro.sample("_regional_score", Normal().expand(data.prior_mean.shape))
        low, high = REGIONAL_RANGE
        regional = jnp.where(
            data.prior_sd > 0,
            jnp.exp(data.prior_mean + data.prior_sd * score),
            low + (high - low) * ndtr(score),
        )
        numpyro.deterministic("regional_baseline", regional)
        sd = 0.0 if self.levels == "none" else numpyro.sample("baseline_sd", Uniform(0, self.max_baseline_sd))
        rho = numpyro.sample("rho", Uniform(0, 1))
        innovation_sd = numpyro.sample("innovation_sd", Uniform(0, self.max_innovation_sd))
        errors = [numpyro.sample(name, Uniform(0, self.max_nonsampling_sd)) for name in self.error_names]

        def evidence(point: Array) -> LevelEvidence:
            cells = (
                data.observed.pooled(list(point[2:])) if isinstance(data.observed, Grid) else data.observed
            )
            return LevelEvidence.of(cells, Autoregression(point[0], point[1]))

        by_area = forward_differentiated(evidence, jnp.stack([rho, innovation_sd, *errors]))
        components, _, _ = by_area.by_component(jnp.log(regional)[data.region], sd, self.levels)
        numpyro.factor("observations", special(components).logsumexp(components, axis=0).sum())


@dataclass(frozen=True)
class BaselineStage(NutsStage):
    """Samples a `BaselineModel`."""

    model: BaselineModel
    data: BaselineData

    @property
    def parameters(self) -> list[str]:
        spread = [] if self.model.levels == "none" else ["baseline_sd"]
        return ["regional_baseline", *spread, "rho", "innovation_sd", *self.model.error_names]
