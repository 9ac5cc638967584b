"""The shared parameters of the sex ratios: log ratio = global curve + country level + AR(1), for two ages.

Infant and child ratios are normal around that, so their paths are integrated out. An under-5 ratio depends on both
through the cohort equations and has Student-t errors, so the paths are revealed in the years that have one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import numpyro
import pandas as pd
from numpyro.distributions import Gamma, Normal, StudentT, Uniform

from estimation.arrays import Array, namespace, padded
from estimation.child.common import CURVE_MORTALITIES, rough_fit, rough_fits
from estimation.processes.autoregression import Autoregression
from estimation.processes.levels import student3_cdf
from estimation.processes.packed import Packing, filtered_paths
from estimation.processes.spline import Penalty, Spline
from estimation.sampling import unconstrained
from srbdata.cohort import AGES, Rates, by_sex

HIGHEST_LEVEL = float(np.log(1.6))
LEVEL_GUESS = {"infant": 0.03, "child": 0.04}  # 1/σ² ~ Gamma(1/2, guess²/2)
TAIL_STRETCH = 0.45
TOTAL = {"infant": "imr", "child": "cmr"}


def log_under5_ratio(log_ratios: list[Array], total: Rates, birth_ratio: Array) -> Array:
    xp = namespace(log_ratios)
    male, female, _ = by_sex(total, Rates(*map(xp.exp, log_ratios)), birth_ratio)
    return xp.log(male.under5 / female.under5)


class RoughLevels(NamedTuple):
    """An area's level is roughly (evidence − overlap·coefficients) / information, with that precision."""

    information: Array
    evidence: Array
    overlap: Array

    @classmethod
    def of(cls, fits: dict[str, tuple[Array, Array]], areas: pd.Index, spline: Spline) -> "RoughLevels":
        """A level shifts all coefficients alike, since the splines add up to 1."""
        evidence, overlap = np.zeros(len(areas)), np.zeros((len(areas), spline.count))
        for area, (information, own) in fits.items():
            evidence[areas.get_loc(area)], overlap[areas.get_loc(area)] = own.sum(), information.sum(axis=0)
        return cls(overlap.sum(axis=1), evidence, overlap)


class Track(NamedTuple):
    """One age's steps, packed as (step, lane), with `place` giving each revealed year's position among them."""

    gap: Array
    area: Array
    basis: Array
    observed: Array
    log_ratio: Array
    variance: Array
    error_index: Array
    reveals: Array
    revealed_year: Array
    place: tuple[Array, Array]
    penalty: Penalty
    rough_levels: RoughLevels
    curve_basis: Array


class Under5(NamedTuple):
    """The under-5 ratios, padded to a common length."""

    present: Array
    revealed_year: Array
    log_ratio: Array
    variance: Array
    error_index: Array
    total: Rates
    birth_ratio: Array


class SexData(NamedTuple):
    infant: Track
    child: Track
    under5: Under5


def revealed_years(rows: pd.DataFrame) -> pd.DataFrame:
    """The area-years that have an under-5 ratio, numbered."""
    years = rows[rows["age"] == "under5"].drop_duplicates(["area", "year"])[["area", "year", *TOTAL.values()]]
    return years.assign(revealed_year=np.arange(len(years)))


def arrange(tables: list[pd.DataFrame], areas: pd.Index, splines: dict[str, Spline]) -> SexData:
    """The first table, in shapes that the others fit too. Rows have `error_index` and the national figures."""
    revealed = [revealed_years(rows) for rows in tables]
    most_years = max(1, *map(len, revealed))

    def track(age: str) -> Track:
        steps = [
            pd.concat([rows[rows["age"] == age], years]).sort_values(["area", "year"], kind="stable")
            for rows, years in zip(tables, revealed, strict=True)
        ]
        packing, own, spline = Packing.of(steps), steps[0], splines[age]
        reveals, basis = own["revealed_year"].notna().to_numpy(), spline.basis(own[TOTAL[age]].to_numpy())
        own = own.assign(log_ratio=np.log(own["sex_ratio"])).fillna(
            {"log_ratio": 0, "se": 1, "error_index": 0, "revealed_year": 0}
        )
        rough = rough_fit(own[~reveals], basis[~reveals], spread=0.05)
        return Track(
            gap=packing.gaps(own),
            area=packing.spread(areas.get_indexer(own["area"])),
            basis=packing.spread(basis),
            observed=packing.spread(~reveals),
            log_ratio=packing.spread(own["log_ratio"].to_numpy(float)),
            variance=packing.spread(own["se"].to_numpy(float) ** 2, 1),
            error_index=packing.spread(own["error_index"].to_numpy(int)),
            reveals=packing.spread(reveals),
            revealed_year=packing.spread(own["revealed_year"].to_numpy(int)),
            place=(padded(packing.step[reveals], most_years), padded(packing.lane[reveals], most_years)),
            penalty=Penalty.of(spline.count, [(0, 0.3), (-0.1, 0.1)], *rough),
            rough_levels=RoughLevels.of(
                rough_fits(own[~reveals], basis[~reveals], spread=0.025), areas, spline
            ),
            curve_basis=spline.basis(np.array(CURVE_MORTALITIES)),
        )

    rows = tables[0][tables[0]["age"] == "under5"].merge(revealed[0][["area", "year", "revealed_year"]])
    most_rows = max(1, *((table["age"] == "under5").sum() for table in tables))

    def column(values: pd.Series, padding: float = 1, kind: type = float) -> np.ndarray:
        return padded(values.to_numpy(kind), most_rows, padding)

    under5 = Under5(
        present=np.arange(most_rows) < len(rows),
        revealed_year=column(rows["revealed_year"], 0, int),
        log_ratio=np.log(column(rows["sex_ratio"])),
        variance=column(rows["se"]) ** 2,
        error_index=column(rows["error_index"], 0, int),
        total=Rates(column(rows["imr"]), column(rows["cmr"])),
        birth_ratio=column(rows["birth_ratio"]),
    )
    return SexData(track("infant"), track("child"), under5)


def _levels(age: str, rough: RoughLevels, coefficients: Array) -> Array:
    """t₃ levels truncated above, in coordinates that follow their rough posterior and never reach the bound."""
    sd = numpyro.sample(f"_{age}_level_precision", Gamma(0.5, 0.5)) ** -0.5 * LEVEL_GUESS[age]
    numpyro.deterministic(f"{age}_level_sd", sd)
    variance = 1 / (rough.information + 0.5 / sd**2)
    # Where the prior outweighs the data, its heavy tails are drawn in, or a chain would linger in them.
    stretch = TAIL_STRETCH * jnp.sqrt(variance * 0.5) / sd
    bent = stretch * unconstrained(f"_{age}_levels", variance.shape)
    scores = jnp.sinh(bent) / stretch
    shrunk = (
        -(variance * (rough.evidence - rough.overlap @ coefficients) + jnp.sqrt(variance) * scores)
        / HIGHEST_LEVEL
    )
    levels = -HIGHEST_LEVEL * jnp.expm1(shrunk)
    density = StudentT(3, 0, sd).log_prob(levels) - jnp.log(student3_cdf(HIGHEST_LEVEL / sd))
    density += shrunk + jnp.log(jnp.cosh(bent)) + 0.5 * jnp.log(variance)  # the Jacobian
    numpyro.factor(f"{age}_level_prior", density.sum())
    return numpyro.deterministic(f"{age}_levels", levels)


@dataclass(frozen=True)
class SexModel:
    """The NumPyro model."""

    error_names: tuple[str, ...]

    def __call__(self, data: SexData) -> None:
        process = Autoregression(
            numpyro.sample("rho", Uniform(0, 1)), numpyro.sample("innovation_sd", Uniform(0, 0.05))
        )
        smoothing = numpyro.sample("smoothing_sd", Uniform(0, 0.2))
        errors = jnp.stack([0.0, *(numpyro.sample(name, Uniform(0, 2)) for name in self.error_names)])
        revealed, curves = [], []
        for age, track in zip(AGES[:2], data[:2], strict=True):
            assert isinstance(track, Track)
            coefficients = numpyro.deterministic(f"{age}_coefficients", track.penalty.sample(age, smoothing))
            expected = track.basis @ coefficients + _levels(age, track.rough_levels, coefficients)[track.area]
            variance = track.variance + errors[track.error_index] ** 2
            normals = numpyro.sample(f"_{age}_normals", Normal().expand(track.place[0].shape))[
                track.revealed_year
            ]
            likelihood, path = filtered_paths(
                track.gap,
                process,
                track.log_ratio - expected,
                track.observed / variance,
                track.reveals,
                normals,
            )
            numpyro.factor(f"{age}_ratios", likelihood - 0.5 * (track.observed * jnp.log(variance)).sum())
            numpyro.deterministic(f"{age}_paths", path[track.place])
            revealed.append((expected + path)[track.place][data.under5.revealed_year])
            curves.append(track.curve_basis @ coefficients)
        numpyro.deterministic("global_curve", jnp.exp(jnp.stack(curves, axis=-1)))

        rows, df = data.under5, numpyro.sample("under5_df", Uniform(3, 50))
        scale = jnp.sqrt(rows.variance + errors[rows.error_index] ** 2)
        ratio = StudentT(df, log_under5_ratio(revealed, rows.total, rows.birth_ratio), scale)
        numpyro.sample("under5_ratios", ratio.mask(rows.present), obs=rows.log_ratio)
