"""Timing JAGS, through R's rjags."""

import os
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from case import Case, Run, Values
from run_ours import ONE_THREAD

SCRIPT = Path(__file__).resolve().with_suffix(".R")
SAMPLERS = ("default", "glm")


def jags_installed() -> bool:
    command = ["Rscript", "-e", "library(rjags)"]
    return bool(shutil.which("Rscript")) and subprocess.run(command, capture_output=True).returncode == 0


def run_jags(case: Case, samplers: str, burn_in: int, iterations: int) -> Run | None:
    """All chains in one process, unthinned. None if `glm` would only repeat the default samplers' run."""
    rng = np.random.default_rng(0)
    job = {
        "data": _r_list(case.jags_data()),
        "starts": f"list({', '.join(_r_list(case.jags_start(rng)) for _ in range(case.chains))})",
        "seeds": _r_vector(rng.integers(1, 2**31, case.chains)),
        "monitors": f"c({', '.join(map(repr, case.monitors))})",
        "glm": str(samplers == "glm").upper(),
        "burn_in": burn_in,
        "iterations": iterations,
    }
    with TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(case.model_file, folder / "model.jags")
        (folder / "job.R").write_text("".join(f"{key} <- {value}\n" for key, value in job.items()))
        subprocess.run(["Rscript", SCRIPT], cwd=folder, env=os.environ | ONE_THREAD, check=True)
        if not (folder / "seconds").exists():
            return None
        shape = case.chains, iterations, -1  # R's (element, draw, chain), read in row-major order
        nodes = {node: np.fromfile(folder / f"{node}.draws").reshape(shape) for node in case.monitors}
        return Run(f"JAGS, {samplers}", case.jags_quantities(nodes), *np.fromfile(folder / "seconds"))


def _r_vector(values: np.ndarray | float) -> str:
    numbers = np.atleast_1d(np.asarray(values, float))
    if numbers.ndim > 1:
        raise ValueError("Give JAGS scalars and vectors only.")
    return "c(" + ",\n".join(map(repr, numbers.tolist())) + ")"


def _r_list(values: Values) -> str:
    return "list(" + ",\n".join(f"{name} = {_r_vector(value)}" for name, value in values.items()) + ")"
