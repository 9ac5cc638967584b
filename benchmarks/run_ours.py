"""Timing our sampler in a fresh process that is set up as a worker is."""

import os
import subprocess
import sys
import time
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
from case import Run

from cluster.worker import ONE_CORE, dask_setup


def run_ours(label: str, case: str, cache: Path, method: str = "sample") -> Run:
    """The compilation cache is cold if `cache` has not been used for this case and method."""
    command = [sys.executable, __file__, case, method, str(cache)]
    subprocess.run(command, env=os.environ | ONE_CORE, check=True)
    with np.load(cache / "result.npz") as saved:
        return Run(
            label, dict(zip(saved["names"].tolist(), saved["draws"], strict=True)), float(saved["seconds"])
        )


def _sample(case: str, method: str, cache: str) -> None:
    dask_setup(compiled=Path(cache))
    sample = getattr(resolve_name(case)(), method)
    start = time.process_time()  # of all threads
    quantities = sample()
    seconds = time.process_time() - start
    np.savez(
        Path(cache) / "result.npz", names=list(quantities), draws=list(quantities.values()), seconds=seconds
    )


if __name__ == "__main__":
    _sample(*sys.argv[1:])
