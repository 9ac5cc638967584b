"""The settings of the sex ratio models. The models themselves load JAX, so they are imported on use."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from estimation.study import Positive, Settings, Study

if TYPE_CHECKING:
    import pandas as pd

    from estimation.plan import Plan, Tables


def _ascending(years: list[float]) -> list[float]:
    if len(years) != 2 or years[0] >= years[1]:
        raise ValueError("give two years, the earlier first")
    return years


Period = Annotated[list[float], AfterValidator(_ascending)]


class SexRatioStudy(Study):
    """What the sex ratio models have in common."""

    error_floor: float = Field(default=0.01, ge=0, lt=1)
    imputed_error: Positive | None = None  # in place of the errors that the table assumes
    max_nonsampling_sd: Positive = 0.5


class NationalStart(Settings):
    """The prior of a country's start year."""

    distribution: Literal["student", "normal"] = "student"
    tfr: Positive = 2.9
    earliest_tfr: Positive = 6.0
    fertility_uncertainty: bool = True
    uniform: dict[str, Period] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.earliest_tfr < self.tfr:
            raise ValueError("earliest_tfr must be at least tfr")
        return self


class NationalStudy(SexRatioStudy):
    """Baselines for all countries, then transitions for those at risk."""

    observations: str = "srb_observations"
    at_risk: Literal["at_risk", "at_risk_2017"] = "at_risk"
    country_baselines: bool = True
    inflation_indicator: bool = True
    regional_prior: bool = True
    start_year: NationalStart = NationalStart()

    def table_sources(self) -> dict[str, str]:
        return super().table_sources() | {name: name for name in ("areas", "fertility", "births")}

    def plan(self, tables: "Tables", alongside: "Sequence[pd.DataFrame]" = ()) -> "Plan":
        from estimation.srb.national import plan

        return plan(self, tables, alongside)


class ExampleStudy(NationalStudy):
    """The national model on data simulated from it."""

    observations: str = "simulated"
    simulated: Literal[True] = True
    regional_prior: Literal[False] = False
    n_areas: int = Field(default=20, ge=4, le=5000)
    simulation_seed: int = Field(default=0, ge=0)

    def table_sources(self) -> dict[str, str]:
        return {} if self.observations == "simulated" else {"observations": self.observations}

    def own_tables(self) -> "Tables":
        from estimation.srb.example import simulate

        tables = simulate(self.n_areas, self.simulation_seed)
        return (
            tables if self.observations == "simulated" else {n: t for n, t in tables.items() if n != "truth"}
        )
