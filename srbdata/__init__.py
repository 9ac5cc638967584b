"""Observations, stores of posterior draws, and their summaries.

The names in `__all__` are the public interface. They load on first use, which keeps the import fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from srbdata.errors import InputError, ResultWarning, RunError

if TYPE_CHECKING:
    from srbdata import plots
    from srbdata.analysis import change, draws, probability
    from srbdata.intake_catalog import catalog
    from srbdata.reporting import report
    from srbdata.sources import download as download_sources
    from srbdata.sources import list_sources
    from srbdata.sources import verify as verify_sources
    from srbdata.summaries import summary
    from srbdata.surveys.estimates import survey
    from srbdata.user_files.any_kind import observations
    from srbdata.user_files.source import TableFile
    from srbdata.verdict import check

__all__ = [
    "InputError",
    "ResultWarning",
    "RunError",
    "TableFile",
    "catalog",
    "change",
    "check",
    "download_sources",
    "draws",
    "list_sources",
    "observations",
    "plots",
    "probability",
    "report",
    "summary",
    "survey",
    "verify_sources",
]

_HOMES = {
    "catalog": ("intake_catalog", "catalog"),
    "change": ("analysis", "change"),
    "draws": ("analysis", "draws"),
    "probability": ("analysis", "probability"),
    "report": ("reporting", "report"),
    "check": ("verdict", "check"),
    "download_sources": ("sources", "download"),
    "list_sources": ("sources", "list_sources"),
    "TableFile": ("user_files.source", "TableFile"),
    "observations": ("user_files.any_kind", "observations"),
    "survey": ("surveys.estimates", "survey"),
    "summary": ("summaries", "summary"),
    "verify_sources": ("sources", "verify"),
}


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("srbdata.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'srbdata' has no attribute {name!r}")
    module, attribute = _HOMES[name]
    return getattr(import_module(f"srbdata.{module}"), attribute)


def __dir__() -> list[str]:
    return __all__
