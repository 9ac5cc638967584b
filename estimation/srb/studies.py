"""The settings of the sex ratio models. The models themselves load JAX, so they are imported on use."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from estimation.study import Positive, Settings, Study

if TYPE_CHECKING:
    from estimation.plan import Tables
    from estimation.validation.folds import Validator


def _ascending(years: list[float]) -> list[float]:
    if len(years) != 2 or years[0] >= years[1]:
        raise ValueError("give two years, the earlier first")
    return years


Year = Annotated[float, Field(ge=1900, le=2100)]
Period = Annotated[list[Year], AfterValidator(_ascending)]
Ratio = Annotated[float, Field(gt=0.9, lt=1.3)]
Length = Annotated[float, Field(gt=0, le=100)]


class SexRatioStudy(Study):
    """What the sex ratio models have in common."""

    TABLES = "estimation.srb.inputs"
    MAIN_VARIABLE = OBSERVED = "srb"
    PARAMETERS = (
        *(
            "baseline",
            "inflation_observed",
            "start_year",
            "max_inflation",
            "rise_years",
            "plateau_years",
            "fall_years",
        ),
        *("rho", "rho2", "innovation_sd"),
    )

    error_floor: float = Field(default=0.01, ge=0, lt=1)
    imputed_error: Positive | None = None  # in place of the errors that the table assumes
    max_nonsampling_sd: Positive = 0.5

    def usual_variants(self, tables: "Tables") -> dict[str, dict[str, Any]]:
        """The error floor and the assumed errors, halved and doubled."""
        rows = tables["observations"]
        assumed = rows.loc[rows["included"] & (rows["se_method"] == "assumed"), "se"]
        values = {"error_floor": self.error_floor}
        values |= {"imputed_error": self.imputed_error or float(assumed.median())} if len(assumed) else {}
        changed = [(key, value * factor) for key, value in values.items() if value for factor in (0.5, 2)]
        return {f"{key}_{value:g}": {key: value} for key, value in changed}

    def validator(self) -> "Validator":
        from estimation.srb.validation import SexRatioValidator

        return SexRatioValidator.of(self)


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

    MODULE = "estimation.srb.national"

    observations: str = "srb_observations"
    at_risk: Literal["at_risk", "at_risk_2017"] = "at_risk"
    country_baselines: bool = True
    inflation_indicator: bool = True
    regional_prior: bool = True
    scenarios: bool = True
    start_year: NationalStart = NationalStart()

    def usual_variants(self, tables: "Tables") -> dict[str, dict[str, Any]]:
        without = {"no_regional_prior": {"regional_prior": False}} if self.regional_prior else {}
        return super().usual_variants(tables) | without

    def without_extras(self) -> Self:
        return self.model_copy(update={"scenarios": False})


class ExampleStudy(NationalStudy):
    """The national model on data simulated from it."""

    MODULE = "estimation.srb.example"

    observations: str = "simulated"
    simulated: Literal[True] = True
    regional_prior: Literal[False] = False
    n_areas: int = Field(default=20, ge=4, le=5000)
    simulation_seed: int = Field(default=0, ge=0)


class WithinCountryStudy(SexRatioStudy):
    """What the models for the parts of one country have in common."""

    FILE_SETTINGS = ("observations", "births", "fertility", "national_store")

    observations: str = "subnational_srb_observations"
    country: str | None = None
    areas: list[str] | None = Field(default=None, min_length=1)
    births: str | None = None
    first_year: int = Field(default=1980, ge=1900, le=2100)
    last_year: int = Field(default=2050, ge=1900, le=2100)
    nonsampling_error: Literal["none", "common", "by_source_type"] = "by_source_type"

    @model_validator(mode="after")
    def _long_enough(self) -> Self:
        if self.last_year < self.first_year + 5:
            raise ValueError("last_year must be at least five years after first_year")
        return self


class Shape(Settings):
    """The prior means of a transition's shape, and their common coefficient of variation."""

    max_inflation: float | None = Field(default=None, gt=0, lt=1)
    rise: Length | None = None
    plateau: Length | None = None
    fall: Length | None = None
    cv: float = Field(default=0.1, gt=0, le=2)


class Start(Settings):
    """The prior of an area's start year: Student-t around `year`, its own of `years` or a `tfr` crossing."""

    year: Year | None = None
    years: dict[str, Year] | None = None
    tfr: Positive | None = None
    uniform: Period | None = None
    degrees_of_freedom: Annotated[float, Field(ge=1)] | Literal["free"] = 3.0
    max_sd: Length = 10.0

    @property
    def chosen(self) -> list[str]:
        return [key for key in ("year", "years", "tfr", "uniform") if getattr(self, key) is not None]


class Fluctuation(Settings):
    """The natural fluctuation. `rho` and `innovation_sd` default to the national store's or the published ones."""

    process: Literal["ar1-fixed", "ar1-free", "ar2-free"] = "ar1-fixed"
    rho: float | None = Field(default=None, ge=0, lt=1)
    innovation_sd: float | None = Field(default=None, gt=0, le=0.05)


class SubnationalStudy(WithinCountryStudy):
    """Transitions for the parts of one country, around a known baseline."""

    MODULE = "estimation.srb.subnational"
    ALTERNATIVES = ("start_year.year", "start_year.years", "start_year.tfr", "start_year.uniform")

    national_store: str | None = None
    fertility: str | None = None
    baseline: Ratio | None = None
    shape: Shape = Shape()
    start_year: Start = Start()
    fluctuation: Fluctuation = Fluctuation()
    logit_mean_prior: Literal["logit", "inverse-logit"] = "logit"

    def usual_variants(self, tables: "Tables") -> dict[str, dict[str, Any]]:
        """The three analyses of the Nepal appendix."""
        start, variants = self.start_year, {}
        if not start.uniform and start.degrees_of_freedom != "free":
            variants["free_degrees_of_freedom"] = {"start_year.degrees_of_freedom": "free"}
        processes = [process for process in ("ar1-free", "ar2-free") if process != self.fluctuation.process]
        return (
            variants
            | {f"cv_{cv}": {"shape.cv": cv} for cv in (0.2, 0.5) if cv != self.shape.cv}
            | {process: {"fluctuation.process": process} for process in processes}
        )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if len(chosen := self.start_year.chosen) > 1:
            raise ValueError(
                f"start_year takes one of year, years, tfr and uniform, not {' and '.join(chosen)}"
            )
        if self.start_year.tfr and not self.fertility:
            raise ValueError("start_year.tfr needs `fertility`, a file with area, year and tfr")
        if self.national_store and not self.country:
            raise ValueError("national_store needs `country`, the country to look up in it")
        needed = {"baseline": self.baseline, "start_year": chosen} | {
            f"shape.{key}": v for key, v in self.shape
        }
        if not self.national_store and (absent := [key for key, value in needed.items() if not value]):
            raise ValueError(
                f"Set {', '.join(absent)}; or set national_store and country to take them from a fit"
            )
        return self


class LevelsStudy(WithinCountryStudy):
    """A level and an AR(1) for each part of one country, with no transition."""

    MODULE = "estimation.srb.levels"

    baseline: Ratio
    baseline_log_sd: float = Field(default=0.002, gt=0, lt=1)
    max_baseline_sd: float = Field(default=0.02, gt=0, le=1)
    max_innovation_sd: float = Field(default=0.01, gt=0, le=0.05)
