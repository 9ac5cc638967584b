"""What every study has, whatever its model."""

import os
from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, ClassVar, Self, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from estimation.plan import Plan, Tables

UserTable: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
Positive = Annotated[float, Field(gt=0)]


class Settings(BaseModel):
    """A table of a study file. A key that it does not know is an error, and no value is coerced."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Study(Settings):
    """A model, its tables and its settings."""

    FILE_SETTINGS: ClassVar[tuple[str, ...]] = ("observations",)  # a path in them starts at the study file

    model: str
    name: str
    description: str = ""
    notes: list[str] = Field(default_factory=list)  # shown with every table of estimates
    observations: str
    simulated: bool = False
    level: float = Field(default=0.95, gt=0, lt=1)
    seed: int = Field(default=0, ge=0)
    chains: int = Field(default=4, ge=2, le=64)
    draws: int = Field(default=1000, ge=20, le=100_000)
    warmup: int = Field(default=300, ge=20, le=100_000)
    max_extensions: int = Field(default=3, ge=0, le=8)

    @abstractmethod
    def prepare(self, observations: "UserTable | None" = None) -> "tuple[Self, Tables]":
        """The study with whatever it looks up filled in, and its tables; `observations` replace its own."""

    @abstractmethod
    def refit_tables(self, earlier: "xr.DataTree", observations: UserTable, replace: bool) -> "Tables":
        """The tables for the areas in `observations`: an earlier store's, with those added or in their place."""

    @abstractmethod
    def plan(
        self, tables: "Tables", alongside: "Sequence[pd.DataFrame]" = (), given: "xr.Dataset | None" = None
    ) -> "Plan":
        """Check the tables and prepare the fit, in shapes that the observations `alongside` also fit.

        `given` holds an earlier fit's shared parameters; the plan then has no stages.
        """
