"""One country's adjustment and proportion maternal, given the shared draws."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.maternal import regression
from estimation.maternal.misclassification import FIRST_YEAR, continued, period_share, recorded_shares
from estimation.maternal.periods import year_weights
from estimation.plan import Draws, by_chain, flattened
from estimation.seeds import generator
from srbdata.errors import InputError

Values = Mapping[str, np.ndarray]


def _studies_log_likelihood(studies: pd.DataFrame, years: range, values: Values) -> Callable:
    weights, observed = year_weights(studies, years), 1 / studies[["adjustment"]].to_numpy(float)
    return lambda shares: -0.5 * (((weights @ shares - observed) / values["study_sd"]) ** 2).sum(axis=0)


def crank_nicolson(
    log_likelihood: Callable[[np.ndarray], np.ndarray],
    shape: tuple[int, int],
    area: str,
    rng: np.random.Generator,
) -> np.ndarray:
    """Standard normals (dimension, draw) given the likelihood: one Metropolis chain for each draw.

    A step of size s keeps √(1 − s²) of the state. The chains run until their accepted steps have used up the start.
    """
    state, size, travelled = rng.normal(size=shape), 0.5, 0.0
    weight = log_likelihood(state)
    for _ in range(20_000):
        fresh_weight = log_likelihood(fresh := np.sqrt(1 - size**2) * state + size * rng.normal(size=shape))
        accept = -rng.exponential(size=shape[1]) < fresh_weight - weight
        state, weight = np.where(accept, fresh, state), np.where(accept, fresh_weight, weight)
        if (travelled := travelled + accept.mean() * size**2) >= 6:
            return state
        size = min(size * np.exp(accept.mean() - 0.25), 1.0)
    raise InputError(
        f"The observations of {area} lie too far from what the earlier fit expects for a refit. Check them, or fit "
        "everything anew with `srb run --observations`."
    )


def _staged_shares(values: Values, lane: int, years: range, rng: np.random.Generator) -> np.ndarray:
    """The stage's path (year, draw), which ends with the last data, carried on to the last of `years`."""
    level, *known = path = values["paths"][..., lane].T.astype(float)
    later = continued(
        values, level, known[-1], rng.uniform(size=(max(len(years) - len(known), 0), len(level)))
    )
    return np.concatenate([path[1:], later])[: len(years)]


@dataclass(frozen=True)
class AdjustmentArea:
    """`lane` is the area's place among the stage's paths. Without one, it is fitted alone."""

    area: str
    years: range
    studies: pd.DataFrame
    lane: int | None
    seed: int

    def __call__(self, shared: Draws) -> dict[str, Draws]:
        values, rng = flattened(shared), generator(self.seed, "adjustment", self.area)
        shape = 1 + len(self.years), len(values["rho"])
        if self.lane is not None:
            shares = _staged_shares(values, self.lane, self.years, rng)
        elif self.studies.empty:
            shares = recorded_shares(values, rng.normal(size=shape))[1:]
        else:
            of_shares = _studies_log_likelihood(self.studies, self.years, values)
            normals = crank_nicolson(
                lambda z: of_shares(recorded_shares(values, z)[1:]), shape, self.area, rng
            )
            shares = recorded_shares(values, normals)[1:]
        return {"posterior": by_chain({"adjustment": 1 / shares}, shared)}


@dataclass(frozen=True)
class ProportionArea:
    """`place` and `lane` find the area among the stage's intercepts and paths. Without a place, it is fitted alone."""

    area: str
    years: range
    predictors: np.ndarray  # (year, coefficient)
    region: int
    rows: pd.DataFrame
    studies: pd.DataFrame
    place: int | None
    lane: int | None
    plug_in: bool
    seed: int

    @property
    def path_years(self) -> range:
        return range(FIRST_YEAR, self.years.stop)

    def __call__(self, shared: Draws) -> dict[str, Draws]:
        values, rng = flattened(shared), generator(self.seed, "proportion maternal", self.area)
        expected = self.predictors @ np.stack([values[name] for name in regression.COEFFICIENTS])
        expected += values["regional_intercept"][:, self.region]
        normals = rng.normal(size=(1 + len(self.path_years), expected.shape[1]))
        if self.place is None:
            intercept, normals = self._alone(values, expected, rng)
        else:
            intercept = values["area_intercepts"][:, self.place]
        if self.plug_in:
            adjustment = np.exp(regression.log_plug_in(normals[1:]))
        elif self.lane is None:
            adjustment = 1 / recorded_shares(values, normals)[1:]
        else:
            adjustment = 1 / _staged_shares(values, self.lane, self.path_years, rng)
        draws = {"pm": np.exp(expected + intercept), "adjustment": adjustment[-len(self.years) :]}
        return {"posterior": by_chain(draws, shared)}

    def _alone(
        self, values: Values, expected: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """The intercept, and the normals of the path. The intercept is integrated out while those are sampled."""
        rows, path = self.rows, 1 + len(self.path_years)
        registered = (rows["source_type"] == "registration").to_numpy()
        weights = year_weights(rows[registered], self.path_years)
        unadjusted = np.log(rows[["pm"]].to_numpy(float)) - year_weights(rows, self.years) @ np.nan_to_num(
            expected
        )
        unadjusted += regression.adjustment_kinds(rows) @ regression.log_adjustments(values)
        noise, between = values["residual_sd"] ** 2, values["area_sd"] ** 2
        shrinkage = between / (noise + len(rows) * between)
        of_shares = _studies_log_likelihood(self.studies, self.path_years, values)

        def residuals(normals: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
            """With the log likelihood of the studies."""
            adjusted = unadjusted.copy()
            if self.plug_in:
                adjusted[registered] += regression.log_plug_in(normals[path:])
                return adjusted, 0.0
            shares = recorded_shares(values, normals[:path])[1:]
            adjusted[registered] -= np.log(period_share(weights @ shares, values["study_sd"], normals[path:]))
            return adjusted, of_shares(shares)

        def log_likelihood(normals: np.ndarray) -> np.ndarray:
            misfit, of_studies = residuals(normals)
            return of_studies - 0.5 * ((misfit**2).sum(axis=0) - shrinkage * misfit.sum(axis=0) ** 2) / noise

        normals = crank_nicolson(log_likelihood, (path + registered.sum(), len(noise)), self.area, rng)
        intercept = rng.normal(shrinkage * residuals(normals)[0].sum(axis=0), np.sqrt(shrinkage * noise))
        return intercept, normals[:path]
