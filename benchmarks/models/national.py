"""Stage 1 of the national study: baselines and natural fluctuation."""

from pathlib import Path

import numpy as np
import pandas as pd
from case import Case, Quantities, Values
from scipy.special import ndtri

from estimation.plan import Draws
from estimation.srb.baseline import BaselineStage
from estimation.srb.studies import NationalStudy
from estimation.study_files import load_study
from srbdata.store import REGION_DIMENSION
from srbdata.tables.areas import published_baselines

SHARED = ("baseline_sd", "rho", "innovation_sd")
# Long and short series, large and small countries, under both kinds of regional prior.
COUNTRIES = ("SWE", "USA", "JPN", "CHL", "KAZ", "KWT", "MUS", "TON")
YEARS = (1960, 1990, 2015)


class National:
    """JAGS's data come from the tables and not from our model's arrays, so the agreement covers those too."""

    model_file = Path(__file__).with_suffix(".jags")
    monitors: tuple[str, ...] = (*SHARED, "regional", "baseline", "srb")
    burn_in, iterations = 1000, 16_000

    def __init__(self) -> None:
        study = load_study("national", {})
        assert isinstance(study, NationalStudy)
        tables = study.prepare()[1]
        self.plan, self.chains = study.plan(tables), study.chains
        self.regions = pd.Index(self.plan.coords[REGION_DIMENSION])
        stage = self.plan.stages[0]
        assert isinstance(stage, BaselineStage)
        self.thin = stage.data.prior_sd > 0

        areas, rows = tables["areas"].set_index("area"), tables["observations"]
        rows = rows[rows["included"] & (~rows["area"].map(areas[study.at_risk]) | (rows["year"] < 1970))]
        if set(rows["source_type"]) - {"registration", "srs"}:
            raise ValueError(f"{self.model_file.name} has no non-sampling errors, which this table needs.")
        self.rows = rows.assign(se=rows["se"].clip(lower=study.error_floor))
        spans = rows.groupby("area")["year"].agg(["min", "max"])
        self.countries = spans.index
        self.region = self.regions.get_indexer(areas.loc[self.countries, "region"])
        self.cells = pd.MultiIndex.from_tuples(
            [(area, year) for area, first, last in spans.itertuples() for year in range(first, last + 1)]
        )
        self.owner = self.countries.get_indexer(self.cells.get_level_values(0))
        self.shown = [(area, year) for area in COUNTRIES for year in YEARS if (area, year) in self.cells]
        self.shared = [*SHARED, *(f"baseline, {region}" for region in self.regions)]
        self.description = (
            f"National baseline model: {len(rows):,} observations, {len(spans)} countries, "
            f"{len(self.cells):,} country-years"
        )

    def sample(self) -> Quantities:
        chains = [self.plan.stages[0].sample({}, chain, 0).draws for chain in range(self.chains)]
        shared = {name: np.stack([chain[name] for chain in chains]) for name in chains[0]}
        own = {area: self.plan.jobs[area](shared)["posterior"] for area in COUNTRIES}
        years = list(self.plan.coords["year"])
        return self._named(
            shared,
            np.stack([own[area]["baseline"] for area in COUNTRIES], axis=-1),
            np.stack([own[area]["srb"][..., years.index(year)] for area, year in self.shown], axis=-1),
        )

    def jags_data(self) -> Values:
        ends = np.bincount(self.owner).cumsum()
        published = np.log(published_baselines().set_index("region").loc[self.regions[self.thin]])
        indices = {
            "cell": self.cells.get_indexer(pd.MultiIndex.from_frame(self.rows[["area", "year"]])),
            "region": self.region,
            "first": np.r_[0, ends[:-1]],
            "last": ends - 1,
            "uniform_region": np.flatnonzero(~self.thin),
            "thin_region": np.flatnonzero(self.thin),
            "shown_country": self.countries.get_indexer(COUNTRIES),
            "shown_cell": self.cells.get_indexer(self.shown),
        }
        return {name: index + 1 for name, index in indices.items()} | {
            "n_observations": len(self.rows),
            "n_countries": len(self.countries),
            "log_ratio": np.log(self.rows["srb"].to_numpy(float)),
            "se": self.rows["se"].to_numpy(float),
            "published_mean": published["median"].to_numpy(),
            "published_sd": (published["upper"] - published["lower"]).to_numpy() / (2 * ndtri(0.975)),
        }

    def jags_start(self, rng: np.random.Generator) -> Values:
        """Near the posterior, as after a trial run, which lets the burn-in be short."""
        rho, innovation_sd, baseline_sd = rng.uniform([0.97, 0.001, 0.001], [0.99, 0.002, 0.005])
        log_ratio = np.log(self.rows["srb"].astype(float)).groupby(self.rows["area"]).mean()
        regional = log_ratio.groupby(self.region).median().reindex(range(len(self.regions)))
        regional = regional.fillna(log_ratio.median()).to_numpy()
        log_beta = rng.normal(regional[self.region], baseline_sd)
        # Flat paths would pull innovation_sd to zero, from where it takes very long to return.
        log_eta = rng.normal(0, innovation_sd, len(self.cells))
        for t in range(len(log_eta)):
            if t and self.owner[t] == self.owner[t - 1]:
                log_eta[t] += rho * log_eta[t - 1]
            else:
                log_eta[t] /= np.sqrt(1 - rho**2)
        return {
            "rho": rho,
            "innovation_sd": innovation_sd,
            "baseline_sd": baseline_sd,
            "regional": np.exp(regional),
            "log_beta": log_beta,
            "log_srb": log_beta[self.owner] + log_eta,
        }

    def jags_quantities(self, nodes: Draws) -> Quantities:
        shared = {name: nodes[name][..., 0] for name in SHARED} | {"regional_baseline": nodes["regional"]}
        return self._named(shared, nodes["baseline"], nodes["srb"])

    def _named(self, shared: Draws, baselines: np.ndarray, ratios: np.ndarray) -> Quantities:
        return (
            {name: shared[name] for name in SHARED}
            | {
                f"baseline, {name}": shared["regional_baseline"][..., i]
                for i, name in enumerate(self.regions)
            }
            | {f"baseline, {area}": baselines[..., i] for i, area in enumerate(COUNTRIES)}
            | {f"srb, {area} {year}": ratios[..., i] for i, (area, year) in enumerate(self.shown)}
        )


def load() -> Case:
    return National()
