"""The ratio without inflation: log SRB = regional level + area level + AR(1), plus error.

Paths and area levels are integrated out, so NUTS sees the shared parameters alone.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import jax.numpy as jnp
import numpy as np
import numpyro
import pandas as pd
from jax.scipy.special import ndtr
from numpyro.distributions import Normal, Uniform
from scipy.special import softmax

from estimation.arrays import Array, namespace, special
from estimation.plan import Chain, Draws
from estimation.processes.autoregression import Autoregression, kalman_pass
from estimation.sampling import Effort, forward_differentiated, nuts_chain, run_compiled
from estimation.seeds import generator
from estimation.srb.grid import Cells, Grid, Layout, Series

Levels = Literal["none", "normal", "student"]
REGIONAL_RANGE = (1.0, 1.1)


def level_mixture(levels: Levels) -> tuple[np.ndarray, np.ndarray]:
    """An area's level as a mixture of centred normals: their variances in units of σ², and log weights."""
    if levels != "student":
        return np.array([float(levels == "normal")]), np.zeros(1)
    # t₃ is normal given a Gamma(3/2, 3/2) precision. The trapezoid rule in its logarithm errs by under 1e-6.
    log_precision = np.linspace(-16.0, 3.0, 39)
    return np.exp(-log_precision), np.log(softmax(1.5 * (log_precision - np.exp(log_precision))))


class LevelEvidence(NamedTuple):
    """Log likelihood of an area's level m, with its path integrated out: at_zero + slope·m − curvature·m²/2."""

    at_zero: Array
    slope: Array
    curvature: Array

    @classmethod
    def of(cls, cells: Cells, process: Autoregression) -> "LevelEvidence":
        ones = np.ones((len(cells.log_ratio), 1))
        gram, log_determinant = kalman_pass([cells.log_ratio, ones], ones, cells.precision, process)
        return cls(cells.constant - 0.5 * (gram[0][0] + log_determinant), gram[1][0], gram[1][1])

    def by_component(self, centre: Array, sd: Array, levels: Levels) -> tuple[Array, Array, Array]:
        """For each normal of the level's prior: log weight × likelihood, posterior mean and variance."""
        scales, log_weights = level_mixture(levels)
        prior_variance = scales[:, None] * sd**2
        pull = self.slope - self.curvature * centre
        variance = prior_variance / (1 + prior_variance * self.curvature)
        at_centre = self.at_zero + centre * (self.slope - 0.5 * self.curvature * centre)
        gain = 0.5 * (variance * pull**2 - namespace(self, sd).log1p(prior_variance * self.curvature))
        return log_weights[:, None] + at_centre + gain, centre + variance * pull, variance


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
        score = numpyro.sample("regional_score", Normal().expand(data.prior_mean.shape))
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
class BaselineStage:
    """Samples `BaselineModel`."""

    model: BaselineModel
    data: BaselineData
    effort: Effort
    seed: int
    name: str = "baseline"

    @property
    def parameters(self) -> list[str]:
        spread = [] if self.model.levels == "none" else ["baseline_sd"]
        return ["regional_baseline", *spread, "rho", "innovation_sd", *self.model.error_names]

    def sample(self, earlier: Draws, chain: int, extensions: int) -> Chain:
        rng = generator(self.seed, self.name, chain)
        result = run_compiled(nuts_chain, rng, self.model, self.data, self.effort, extensions)
        del result.draws["regional_score"]
        return result


@dataclass(frozen=True)
class AreaBaseline:
    """An area's own baseline, drawn exactly given the shared parameters."""

    area: str
    series: Series
    region: int
    levels: Levels
    seed: int

    def draw(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """One baseline for each draw in `values`. The transition stage and the area's job get the same ones."""
        rng = generator(self.seed, "area baseline", self.area)
        evidence = LevelEvidence.of(self.series.cells(values), natural_process(values))
        centre = np.log(values["regional_baseline"][:, self.region])
        log_weights, means, variances = evidence.by_component(
            centre, values.get("baseline_sd", 0.0), self.levels
        )
        chosen = (log_weights + rng.gumbel(size=log_weights.shape)).argmax(axis=0), np.arange(len(centre))
        return np.exp(rng.normal(means[chosen], np.sqrt(variances[chosen])))


def natural_process(values: Mapping[str, Array]) -> Autoregression:
    """The year-to-year fluctuation that the named parameters describe."""
    return Autoregression(values["rho"], values["innovation_sd"], values.get("rho2"))
