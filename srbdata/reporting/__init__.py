"""One self-contained page about a store."""

from srbdata.reporting.page import report

__all__ = ["report"]
