"""Running studies on Dask.

The names in `__all__` are the public interface. They load on first use, which keeps `srb --help` fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cluster.refitting import refit
    from cluster.running import run
    from cluster.status_of import status
    from cluster.validating import validate
    from cluster.varying import sensitivity
    from estimation.study_files import studies

__all__ = ["refit", "run", "sensitivity", "status", "studies", "validate"]

_HOMES = {
    "validate": "cluster.validating",
    "sensitivity": "cluster.varying",
    "refit": "cluster.refitting",
    "run": "cluster.running",
    "status": "cluster.status_of",
    "studies": "estimation.study_files",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cluster' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
