"""Sampling transitions: all areas with their shared parameters, or one area given them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import jax
import numpy as np
import pandas as pd

from estimation.plan import Chain, Draws, flattened
from estimation.processes.grid import Grid, Layout, Series
from estimation.sampling import Effort, run_compiled
from estimation.seeds import generator
from estimation.srb import transition as model
from estimation.srb.baseline import AreaBaseline
from estimation.srb.proposal import Mixture, explore, fit_mixture, harmless, log_prior_weight, propose
from estimation.srb.studies import SexRatioStudy
from estimation.srb.transition import StartWindow, Structure, Values
from estimation.srb.transition_kernel import TransitionData, transition_chain

SWEEPS_PER_DRAW = 6
MOVES = 15  # accepted on average when an area is fitted alone; far more than it takes to forget the start
# Wide stand-ins for estimated parameters while modes are sought. They do not enter the posterior.
_WHILE_EXPLORING = {
    "max_inflation_mean": 0.06,
    "max_inflation_sd": 0.08,
    **{f"{phase}_mean": 10.0 for phase in model.SHAPES[1:]},
    **{f"{phase}_sd": 12.0 for phase in model.SHAPES[1:]},
    "start_year_sd": 10.0,
    "rho": 0.9,
    "innovation_sd": 0.004,
}
_ABRUPT = {
    f"{phase}_{part}": value for phase in ("rise", "fall") for part, value in [("mean", 0.0), ("sd", 3.0)]
}
_ERROR_WHILE_EXPLORING = 0.01


@dataclass(frozen=True)
class AreaTransition:
    """What one area brings to the transition model."""

    area: str
    series: Series
    window: StartWindow
    baseline: AreaBaseline | float

    def conditions(self, values: Values) -> tuple[float, dict]:
        """The baseline and the shared values to fit under: whatever stage 1 estimated stays at its median."""
        if not isinstance(self.baseline, AreaBaseline):
            return self.baseline, dict(values)
        return float(np.median(self.baseline.draw(values))), {**values, **median_process(values)}

    def likelihood(self, baseline: float, values: Values) -> Callable[[np.ndarray], np.ndarray]:
        """Transitions (5, draw) -> their log likelihoods if δ = 1."""
        cells, years = self.series.cells(values), self.series.years
        return lambda transition: model.log_likelihood(
            model.inflation(transition, years), cells, baseline, values
        )

    @property
    def last_year(self) -> float:
        return max(self.series.years, default=-np.inf)

    def explore(self, baseline: float, known: Values, searches: int, rng: np.random.Generator) -> np.ndarray:
        """A cloud over the modes, with every start year up to the last observation equally likely.

        Erratic data make narrow modes with abrupt phases, so every other search expects those.
        """
        errors = dict.fromkeys(self.series.error_names, _ERROR_WHILE_EXPLORING)
        fixed = {name: value for name, value in known.items() if np.ndim(value) == 0}
        first = max(self.window.lower, min([self.window.centre, *self.series.years]) - 30)
        last = max(first + 1, min(self.window.upper, self.last_year))
        window, clouds = StartWindow.between(first, last), []
        for search in range(searches):
            values = _WHILE_EXPLORING | (_ABRUPT if search % 2 else {}) | errors | fixed
            clouds.append(explore(self.likelihood(baseline, values), values, window, rng))
        return np.hstack(clouds)

    def refit(
        self,
        baseline: float,
        values: Values,
        probability: np.ndarray | float,
        count: int,
        rng: np.random.Generator,
    ) -> tuple[np.ndarray, np.ndarray]:
        """A transition (5, count) and a δ for each draw of the shared parameters, which stay as they are.

        Each draw gets a short independence chain of its own, so the area's data enter once.
        """
        transition = model.draw_from_prior(values, self.window, count, rng)
        if not len(self.series.years):
            return transition, rng.random(count) < probability
        likelihood = self.likelihood(baseline, values)
        log_plain = likelihood(transition * np.array([1, 0, 1, 1, 1])[:, None])

        def advance(
            points: np.ndarray, mixture: Mixture, wanted: float, steps: int
        ) -> tuple[np.ndarray, bool]:
            def weigh(points: np.ndarray) -> np.ndarray:
                weight = log_prior_weight(points, mixture, values, self.window)
                return weight + model.log_mixture(
                    likelihood(harmless(points, weight)), log_plain, probability
                )

            weight = weigh(points)
            for _ in range(steps):
                fresh = propose(
                    mixture, values, self.window, rng.normal(size=(5, count)), 1 - rng.random((3, count))
                )
                fresh_weight = weigh(fresh)
                accept = -rng.exponential(size=count) < fresh_weight - weight
                points, weight = np.where(accept, fresh, points), np.where(accept, fresh_weight, weight)
                if (wanted := wanted - accept.mean()) <= 0:
                    break
            return points, wanted <= 0

        cloud = self.explore(baseline, values, 4, rng)
        transition, _ = advance(transition, fit_mixture(cloud, cloud, self.last_year, rng), MOVES / 3, 50)
        transition, mixed = advance(
            transition, fit_mixture(cloud, transition, self.last_year, rng), MOVES, 2000
        )
        if not mixed:
            raise RuntimeError(
                f"The transition of {self.area} could not be sampled: too few proposals fit its data."
            )
        log_inflated = likelihood(transition)
        chance = probability * np.exp(log_inflated - model.log_mixture(log_inflated, log_plain, probability))
        return transition, rng.random(count) < chance


def median_process(values: Values) -> dict[str, float]:
    return {name: float(np.median(values[name])) for name in ("rho", "innovation_sd")}


@dataclass(frozen=True)
class TransitionStage:
    """The transitions of the areas in `layout`, with their shared parameters."""

    structure: Structure
    fixed: Mapping[str, float]
    layout: Layout
    grid: Grid
    areas: tuple[AreaTransition, ...]
    effort: Effort
    seed: int
    name: str = "transition"

    @classmethod
    def of(
        cls,
        study: SexRatioStudy,
        structure: Structure,
        fixed: Mapping[str, float],
        rows: list[pd.DataFrame],
        errors: Mapping[str, str],
        areas: Mapping[str, AreaTransition],
    ) -> "TransitionStage":
        """For the first of the tables in `rows`, adding the non-sampling errors that they need to `structure`."""
        layout = Layout.holding(rows, errors)
        priors = structure.priors + tuple(
            (name, 0.0, study.max_nonsampling_sd) for name in layout.error_names
        )
        structure = replace(structure, priors=priors, error_names=layout.error_names)
        members, effort = tuple(areas[area] for area in layout.areas), Effort(study.draws, study.warmup)
        return cls(structure, fixed, layout, layout.fill(rows[0]), members, effort, study.seed)

    @property
    def parameters(self) -> list[str]:
        return self.structure.parameters

    @property
    def columns(self) -> dict[str, int]:
        """Where each area with observations is among the draws of `transitions` and `indicators`."""
        return {area.area: column for column, area in enumerate(self.areas) if len(area.series.years)}

    def sample(self, earlier: Draws, chain: int, extensions: int) -> Chain:
        rng = generator(self.seed, self.name, chain)
        before, bounds = flattened(earlier), self.structure.bounds
        fixed = {**self.fixed, **(median_process(before) if before else {})}
        baselines = [area.conditions(before)[0] for area in self.areas]
        # Every chain seeks the modes for itself and starts anywhere, so R-hat can reveal a missed one.
        clouds = [
            area.explore(baseline, fixed, 1 + 3 * extensions, rng)
            for area, baseline in zip(self.areas, baselines, strict=True)
        ]
        start = (
            {name: np.float64(rng.uniform(*limits)) for name, limits in bounds.items()},
            np.stack(
                [model.draw_from_prior(_WHILE_EXPLORING | fixed, a.window, 1, rng) for a in self.areas],
                axis=1,
            ),
        )

        def run(sampled: Sequence[np.ndarray], inflated: Sequence, thinning: int) -> Chain:
            mixtures = [
                fit_mixture(cloud, points[:, kept], area.last_year, rng)
                for area, cloud, points, kept in zip(self.areas, clouds, sampled, inflated, strict=True)
            ]
            spread = np.stack([points[1:].std(axis=1) for points in sampled], axis=1)[..., None]
            data = TransitionData(
                grid=self.grid,
                years=np.array(self.layout.years, float),
                last_year=_column([area.last_year for area in self.areas]),
                baseline=_column(baselines),
                window=StartWindow(*map(_column, zip(*(area.window for area in self.areas), strict=True))),
                mixture=jax.tree.map(lambda *parts: np.stack(parts), *mixtures),
                leeway=spread,
                fixed={name: np.float64(value) for name, value in fixed.items()},
            )
            return run_compiled(transition_chain, (self.structure, self.effort), rng, data, start, thinning)

        rough = run(clouds, [slice(None)] * len(clouds), 2**extensions).draws
        return run(
            list(rough["transitions"].transpose(1, 2, 0)),
            list(rough["indicators"].T),
            SWEEPS_PER_DRAW * 2**extensions,
        )


def _column(values: object) -> np.ndarray:
    return np.array(values, float)[:, None]
