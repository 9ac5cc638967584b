"""Timing our sampler in a process that has compiled nothing yet."""

import os
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from case import Run

ONE_THREAD = {"PJRT_NPROC": "1", "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
COLD_JAX = {"JAX_PLATFORMS": "cpu", "JAX_ENABLE_COMPILATION_CACHE": "false"}


def run_ours(study: str) -> Run:
    with TemporaryDirectory() as folder:
        result = Path(folder) / "result.npz"
        command = [sys.executable, __file__, study, str(result)]
        subprocess.run(command, env=os.environ | ONE_THREAD | COLD_JAX, check=True)
        with np.load(result) as saved:
            quantities = dict(zip(saved["names"].tolist(), saved["draws"], strict=True))
            return Run("srbdata", quantities, float(saved["seconds"]))


def _sample(study: str, result: str) -> None:
    case = import_module(f"models.{study}").load()
    start = time.process_time()  # of all threads
    quantities = case.sample()
    seconds = time.process_time() - start
    np.savez(result, names=list(quantities), draws=list(quantities.values()), seconds=seconds)


if __name__ == "__main__":
    _sample(*sys.argv[1:])
