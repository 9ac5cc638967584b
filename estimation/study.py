"""What every study has, whatever its model."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from pydantic import BaseModel, ConfigDict, Field

if TYPE_CHECKING:
    import pandas as pd

    from estimation.plan import Plan, Tables

Positive = Annotated[float, Field(gt=0)]


class Settings(BaseModel):
    """A table of a study file. A key that it does not know is an error, and no value is coerced."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Study(Settings):
    """A model, its tables and its settings."""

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

    def table_sources(self) -> dict[str, str]:
        """Each table that the model reads, and the catalog entry or file that it comes from."""
        return {"observations": self.observations}

    def own_tables(self) -> "Tables":
        """The tables that the study makes itself."""
        return {}

    @abstractmethod
    def plan(self, tables: "Tables", alongside: "Sequence[pd.DataFrame]" = ()) -> "Plan":
        """Check the tables and prepare the fit, in shapes that the observations `alongside` also fit."""
