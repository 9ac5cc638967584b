"""The settings of the maternal mortality models."""

from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from estimation.study import IntervalLevels, Study, Validation

if TYPE_CHECKING:
    from estimation.plan import Tables
    from estimation.validation.folds import Validator

STUDY_TABLES = ("misclassification_studies", "specialized_studies")


class MaternalValidation(Validation):
    """The thesis's 95%, and the 90% of the other mortality models."""

    levels: IntervalLevels = Field(default=[0.95, 0.9, 0.8])


class MisclassificationStudy(Study):
    """The share of maternal deaths that registration records."""

    MODULE = "estimation.maternal.registration"
    MAIN_VARIABLE = OBSERVED = "adjustment"
    PARAMETERS = ("mean_share", "rho", "innovation_sd", "share_sd", "study_sd", "new_area_adjustment")

    observations: str = STUDY_TABLES[0]
    validation: MaternalValidation = MaternalValidation()

    def usual_variants(self, tables: "Tables") -> dict[str, dict[str, Any]]:
        if self.observations not in STUDY_TABLES:
            return {}
        return {other: {"observations": other} for other in STUDY_TABLES if other != self.observations}

    def validator(self) -> "Validator":
        from estimation.maternal.validation import AdjustmentValidator

        return AdjustmentValidator(self)


class MaternalStudy(Study):
    """The proportion maternal of women's deaths, fitted jointly with misclassification."""

    MODULE = "estimation.maternal.mortality"
    FILE_SETTINGS = ("observations", "studies", "covariates")
    MAIN_VARIABLE, OBSERVED = "mmr", "pm"
    PARAMETERS = ("intercept", "gdp_slope", "gfr_slope", "sab_slope", "residual_sd", "new_area_adjustment")

    observations: str = "maternal_observations"
    studies: str = STUDY_TABLES[0]
    covariates: str | None = None
    adjustment: Literal["bayesian", "who"] = "bayesian"
    validation: MaternalValidation = MaternalValidation()

    def usual_variants(self, tables: "Tables") -> dict[str, dict[str, Any]]:
        other = "who" if self.adjustment == "bayesian" else "bayesian"
        return {f"{other}_adjustment": {"adjustment": other}}

    def validator(self) -> "Validator":
        from estimation.maternal.validation import ProportionValidator

        return ProportionValidator(self)
