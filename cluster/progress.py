"""Keeping courses going side by side, and showing how far they are."""

import time
from collections.abc import Mapping
from typing import Any

from distributed import Client, as_completed
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from cluster.graph import Course, Step


def follow(client: Client, courses: Mapping[str, Course], show: bool) -> dict[str, Any]:
    """Run every course to its end and return their results. On any error, their tasks are cancelled."""
    console, began = Console(stderr=True, quiet=not show), time.monotonic()
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    bars = Progress(*columns, console=console, transient=True, disable=not console.is_interactive)
    rows = {name: bars.add_task(name) for name in courses}
    arriving = as_completed(loop=client.loop)
    steps: dict[str, Step] = {}
    left: dict[str, int] = {}
    owners: dict[Any, str] = {}
    results: dict[str, Any] = {}

    def advance(name: str, reports: Any) -> None:
        try:
            step = steps[name] = courses[name].send(reports)
        except StopIteration as end:
            results[name] = end.value
            bars.remove_task(rows[name])
            return
        futures = [*step.silent, *step.reports]
        left[name] = len(futures)
        owners.update(dict.fromkeys((future.key for future in futures), name))
        arriving.update(futures)
        bars.reset(rows[name], total=len(futures), description=f"{name}: {step.label}")

    try:
        with bars:
            for name in courses:
                advance(name, None)
            for future in arriving:
                if future.status != "finished":
                    future.result()
                name = owners.pop(future.key)
                left[name] -= 1
                bars.advance(rows[name])
                if not left[name]:
                    console.out(
                        f"[{time.monotonic() - began:4.0f} s] {name}: {steps[name].label}", highlight=False
                    )
                    advance(name, client.gather(steps[name].reports))
    except BaseException:
        if client.status == "running":
            client.cancel([future for step in steps.values() for future in (*step.silent, *step.reports)])
        raise
    return results
