"""The settings of the child mortality models."""

from typing import TYPE_CHECKING, Any

from pydantic import Field

from estimation.study import IntervalLevels, Study, Validation

if TYPE_CHECKING:
    from estimation.plan import Tables
    from estimation.validation.folds import Validator


class ChildValidation(Validation):
    """Mortality is reported with 90% intervals."""

    levels: IntervalLevels = Field(default=[0.9, 0.8])


class ChildStudy(Study):
    """What the two models have in common."""

    level: float = Field(default=0.9, gt=0, lt=1)
    warmup: int = Field(default=500, ge=20, le=100_000)
    flat_below: float = Field(ge=1, le=50)  # the mortality below which the global curves level off
    validation: ChildValidation = ChildValidation()

    def usual_variants(self, tables: "Tables") -> dict[str, dict[str, Any]]:
        return {
            f"flat_below_{value:g}": {"flat_below": value}
            for value in (self.flat_below / 2, self.flat_below * 2)
            if 1 <= value <= 50
        }


class ChildSexStudy(ChildStudy):
    """Sex ratios of infant, child and under-5 mortality."""

    MODULE = "estimation.child.sex"
    FILE_SETTINGS = ("observations", "national_store")
    MAIN_VARIABLE = OBSERVED = "sex_ratio"
    PARAMETERS = ("rho", "innovation_sd", "infant_level_sd", "child_level_sd", "smoothing_sd")

    observations: str = "child_sex_observations"
    flat_below: float = Field(default=5, ge=1, le=50)
    birth_ratio: float = Field(default=1.05, gt=0.9, lt=1.3)
    national_store: str | None = None

    def validator(self) -> "Validator":
        from estimation.child.validation import SexValidator

        return SexValidator(self)


class ChildWealthStudy(ChildStudy):
    """Under-5 mortality by wealth quintile."""

    MODULE = "estimation.child.wealth"
    FILE_SETTINGS = ("observations", "crisis")
    MAIN_VARIABLE, OBSERVED = "poorest_to_richest", "ratio"
    PARAMETERS = ("innovation_sd",)

    observations: str = "child_wealth_observations"
    flat_below: float = Field(default=20, ge=1, le=50)
    crisis: str | None = None

    def validator(self) -> "Validator":
        from estimation.child.validation import WealthValidator

        return WealthValidator(self)
