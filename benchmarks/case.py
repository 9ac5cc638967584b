"""What a model's adapter gives the benchmark, and what a timed run gives back."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from estimation.plan import Draws

Values = Mapping[str, np.ndarray | float]
Quantities = dict[str, np.ndarray]  # one number each, (chain, draw)


class Case(Protocol):
    """One model on one table, for both samplers. `models/STUDY.py` has a `load()` that returns one."""

    description: str
    shared: list[str]  # the quantities that are shared parameters
    chains: int
    model_file: Path
    monitors: tuple[str, ...]  # the JAGS nodes to keep
    burn_in: int  # a chain, adaptation included
    iterations: int  # a chain, after that

    def sample(self) -> Quantities:
        """Run our sampler. All of this call is timed."""

    def jags_data(self) -> Values: ...

    def jags_start(self, rng: np.random.Generator) -> Values:
        """Initial values for one chain."""

    def jags_quantities(self, nodes: Draws) -> Quantities:
        """The quantities of `sample`, from the monitored nodes, each (chain, draw, element)."""


class Run(NamedTuple):
    """A sampler's draws and the CPU time that they took."""

    label: str
    quantities: Quantities
    seconds: float
    setup_seconds: float = 0.0  # of those, before the first kept draw; measured for JAGS only
