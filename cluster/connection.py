"""A Dask client: the caller's, one for an address, or one for a cluster started here."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from types import ModuleType
from typing import Any

import dask.config
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster
from distributed.system import MEMORY_LIMIT

from srbdata.errors import InputError

MEMORY_PER_WORKER = 1.5e9
MOST_WORKERS_BY_DEFAULT = 8  # each compiles the samplers for itself, so more seldom help
_QUIET_LOOPBACK: dict[str, Any] = {
    "host": "127.0.0.1",
    "protocol": "tcp://",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    "worker_dashboard_address": None,
    "memory_limit": 0,  # nothing is worth spilling, and a paused worker would stall the run
    "silence_logs": logging.CRITICAL,  # a task's error reaches the caller as an exception
}


@contextmanager
def connect(client: Client | str | None, workers: int | None, in_process: bool = False) -> Iterator[Client]:
    """Whatever is started here is closed on leaving; a client that was passed in stays open."""
    if client is not None and workers is not None:
        raise InputError(
            "Give a number of workers or a scheduler, not both: a scheduler has its own workers."
        )
    if workers is not None and workers < 1:
        raise InputError(f"The number of workers must be at least 1, not {workers}.")
    if client is None:
        with (
            _threads() if in_process else local_cluster(workers) as cluster,
            Client(cluster, set_as_default=False) as started,
        ):
            yield started
        return
    with nullcontext(client) if isinstance(client, Client) else _reach(client) as connected:
        if not connected.nthreads():
            print("Waiting for a worker to join the scheduler.", file=sys.stderr)
        yield connected


def _threads() -> LocalCluster:
    return LocalCluster(n_workers=1, threads_per_worker=min(CPU_COUNT, 4), processes=False, **_QUIET_LOOPBACK)


def _reach(address: str) -> Client:
    try:
        return Client(address, set_as_default=False, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address, such as tcp://127.0.0.1:8786, "
            "or leave it out to run on this machine."
        ) from error


@contextmanager
def local_cluster(workers: int | None) -> Iterator[LocalCluster]:
    """Single-threaded worker processes on loopback."""
    fitting = max(1, min(CPU_COUNT, int(MEMORY_LIMIT // MEMORY_PER_WORKER), MOST_WORKERS_BY_DEFAULT))
    with ExitStack() as stack:
        stack.enter_context(_environment_kept())
        stack.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
        with _main_module_hidden():
            cluster = LocalCluster(
                n_workers=workers or fitting,
                threads_per_worker=1,
                preload=["cluster.worker"],
                **_QUIET_LOOPBACK,
            )
        yield stack.enter_context(cluster)


@contextmanager
def _environment_kept() -> Iterator[None]:
    """Dask sets its workers' thread limits in this process's environment, and leaves them there."""
    before = {name: os.environ.get(name) for name in dask.config.get("distributed.nanny.pre-spawn-environ")}
    try:
        yield
    finally:
        for name, value in before.items():
            os.environ.pop(name, None)
            if value is not None:
                os.environ[name] = value


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """A spawned worker would run the caller's script again, unless it has a `__main__` guard. None needs it."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main
