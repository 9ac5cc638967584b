"""The store format, and opening a store. docs/store.md describes it for other readers."""

import json
import os
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from srbdata.errors import InputError

FORMAT_VERSION = 1
ESTIMATES = ("median", "lower", "upper", "mean")
# `region` is a coordinate on `area`, so the dimension of the regions themselves needs another name.
REGION_DIMENSION = "region_name"

StorePath = str | os.PathLike[str]


def scenario_group(group: str, scenario: str) -> str:
    """The name of `posterior` or `summary` for a scenario other than the main one."""
    return f"{group}_{scenario}"


def read_attributes(store: StorePath) -> dict[str, Any]:
    """The root attributes of a store, finished or not."""
    if not str(store) or not Path(store).exists():
        raise InputError(f"There is no store at {str(store)!r}. Check the path, or make one with `srb run`.")
    try:
        attributes = json.loads((Path(store) / "zarr.json").read_bytes())["attributes"]
        newer = attributes["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{store} is not a store written by srbdata. Give the folder that `srb run` made."
        ) from error
    if newer:
        raise InputError(
            f"{store} has format version {attributes['format_version']}, and this srbdata reads up to "
            f"{FORMAT_VERSION}. Upgrade srbdata."
        )
    return attributes


def open_store(store: StorePath, *, dask: bool = True) -> xr.DataTree:
    """Open a finished store lazily, with Dask arrays or without."""
    if not read_attributes(store).get("complete"):
        raise InputError(f"{store} is incomplete: the run that wrote it did not finish. Run the study again.")
    return xr.open_datatree(store, engine="zarr", chunks={} if dask else None)


def stored_observations(tree: xr.DataTree) -> pd.DataFrame:
    """The observation table that a store was fitted to."""
    observed = tree["observed_data"].to_dataset()
    return pd.DataFrame({name: observed[name].to_numpy().tolist() for name in observed.attrs["columns"]})


def checksum(arrays: Iterable[np.ndarray]) -> int:
    """CRC-32 of draws as stored. A lost chunk reads as NaN without an error, and this is what reveals it."""
    value = 0
    for array in arrays:
        stored = np.ascontiguousarray(array, "<f4")
        value = zlib.crc32(np.where(np.isnan(stored), np.array(np.nan, "<f4"), stored).tobytes(), value)
    return value


def estimates(draws: np.ndarray, level: float) -> np.ndarray:
    """(chain, draw, ...) -> (..., 4): the median, the bounds of the central interval, and the mean."""
    by_quantity = np.moveaxis(draws.reshape(-1, *draws.shape[2:]), 0, -1).copy()
    by_quantity.sort(axis=-1)  # several times faster than leaving the selection to `quantile`
    quantiles = np.quantile(by_quantity, [0.5, (1 - level) / 2, (1 + level) / 2], axis=-1)
    return np.stack([*quantiles, by_quantity.mean(axis=-1, dtype=float)], axis=-1)
