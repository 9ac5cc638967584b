"""The Intake drivers that catalog.yml names."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from intake.source.base import DataSource

from srbdata.errors import InputError
from srbdata.tables import read_table

if TYPE_CHECKING:
    import xarray as xr


class Table(DataSource):
    """One of `srbdata.tables.TABLES`."""

    name = "srbdata_table"
    container = "dataframe"

    def __init__(self, table: str, metadata: dict[str, Any] | None = None) -> None:
        super().__init__(metadata=metadata)
        self.table = table

    def read(self) -> pd.DataFrame:
        return read_table(self.table)


class Posterior(DataSource):
    """The `posterior` group of a store."""

    name = "srbdata_posterior"
    container = "xarray"

    def __init__(self, store: str | Path = "", metadata: dict[str, Any] | None = None) -> None:
        super().__init__(metadata=metadata)
        self.store = store

    def to_dask(self) -> "xr.Dataset":
        from srbdata.store import open_store  # here, so that reading a table does not import Zarr

        if not self.store:
            raise InputError('The entry posterior needs a store, as in posterior(store="national.zarr").')
        return open_store(self.store)["posterior"].to_dataset()

    def read(self) -> "xr.Dataset":
        return self.to_dask().load()
