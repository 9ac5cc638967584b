"""The store format, and opening a store. docs/store.md describes it for other readers."""

import json
import os
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from srbdata.checksums import Nodes, area_files, checksum, nodes_of, shared_files
from srbdata.errors import InputError
from srbdata.location import Location, reachable

FORMAT_VERSION = 1
ESTIMATES = ("median", "lower", "upper", "mean")
# `region` is a coordinate on `area`, so the dimension of the regions themselves needs another name.
REGION_DIMENSION = "region_name"

UNFINISHED = ".partial"  # ends the name of the folder in which a run works
UNFINISHED_REMEDY = "its run has not finished. See `srb status`; the same command again resumes it"
CODECS = {"bytes", "blosc", "zstd", "vlen-utf8"}

StorePath: TypeAlias = str | os.PathLike[str]
AnyStore: TypeAlias = StorePath | Location


class Damaged(InputError):
    def __init__(self, store: AnyStore, what: str) -> None:
        super().__init__(store, what)

    def __str__(self) -> str:
        return "{} is damaged: {}. Restore it, or run its study again with --overwrite.".format(*self.args)


def scenario_group(group: str, scenario: str) -> str:
    """The name of `posterior` or `summary` for a scenario other than the main one."""
    return f"{group}_{scenario}"


def read_attributes(store: AnyStore) -> dict[str, Any]:
    """The root attributes of a store, finished or not. One that a run has only begun has `complete` alone."""
    location = Location.of(store)
    with reachable(location):
        root = (location / "zarr.json").read()
        if root is None and Location(location.url + UNFINISHED).exists():
            return {"complete": False}
        if not str(store) or (root is None and not location.exists()):
            raise InputError(
                f"There is no store at {str(store)!r}. Check the path, or make one with `srb run`."
            )
    try:
        attributes = json.loads(root or b"")["attributes"]
        newer = attributes["format_version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{store} is not a store written by srbdata. Give the folder that `srb run` made."
        ) from error
    if newer:
        raise InputError(
            f"{store} has format version {attributes['format_version']}, and this srbdata reads up to "
            f"{FORMAT_VERSION}. Upgrade srbdata."
        )
    return attributes


def open_store(store: AnyStore, *, dask: bool = True) -> xr.DataTree:
    """Open a finished store lazily, with Dask arrays or without. All but the areas' own chunks is verified."""
    attributes, location = read_attributes(store), Location.of(store)
    if not attributes.get("complete"):
        raise InputError(f"{store} is incomplete: {UNFINISHED_REMEDY}.")
    try:
        _refuse_foreign_codecs(store, nodes := nodes_of(location))
        intact = checksum(location, shared_files(nodes)) == attributes["shared_checksum"]
    except (KeyError, TypeError, AttributeError):
        intact = False
    if not intact:
        raise Damaged(store, "files of its shared parameters, inputs or metadata are missing or altered")
    chunks: dict | None = {} if dask else None
    return xr.open_datatree(location.for_zarr(read_only=True), engine="zarr", chunks=chunks, zarr_format=3)


def _refuse_foreign_codecs(store: AnyStore, nodes: Nodes) -> None:
    """Zarr would run any codec that the metadata names, and one of format 2's is pickle."""
    for path, node in nodes.items():
        nested = (node.get("consolidated_metadata") or {}).get("metadata")
        codecs = {codec["name"] for codec in node.get("codecs", ())}
        if node["zarr_format"] != 3 or nested or codecs - CODECS or ".." in path:
            raise Damaged(store, f"{path!r} is encoded in a way that srbdata never writes")


class AreaChunks:
    """Verifies an open store's areas, each once."""

    def __init__(self, store: Location, tree: xr.DataTree) -> None:
        self.store, self.nodes, self.verified = store, nodes_of(store), set[str]()
        self.expected = tree["summary"]["checksum"].variable
        self.indexes = {
            name: group.indexes["area"] for name, group in tree.children.items() if "area" in group.indexes
        }

    def intact(self, area: str) -> bool:
        places: Any = {name: index.get_loc(area) for name, index in self.indexes.items() if area in index}
        try:
            expected = self.expected[places["summary"]].to_numpy()
        except (RuntimeError, ValueError):  # a chunk that no longer decompresses
            return False
        return bool(checksum(self.store, area_files(self.nodes, places)) == expected)

    def verify(self, area: str) -> None:
        if area not in self.verified and not self.intact(area):
            raise Damaged(self.store, f"chunks are missing or altered for {area}")
        self.verified.add(area)


def stored_observations(tree: xr.DataTree) -> pd.DataFrame:
    """The observation table that a store was fitted to."""
    observed = tree["observed_data"].to_dataset()
    return pd.DataFrame({name: observed[name].to_numpy().tolist() for name in observed.attrs["columns"]})


def estimates(draws: np.ndarray, level: float) -> np.ndarray:
    """(chain, draw, ...) -> (..., 4): the median, the bounds of the central interval, and the mean."""
    by_quantity = np.moveaxis(draws.reshape(-1, *draws.shape[2:]), 0, -1).copy()
    by_quantity.sort(axis=-1)  # several times faster than leaving the selection to `quantile`
    quantiles = np.quantile(by_quantity, [0.5, (1 - level) / 2, (1 + level) / 2], axis=-1)
    return np.stack([*quantiles, by_quantity.mean(axis=-1, dtype=float)], axis=-1)
