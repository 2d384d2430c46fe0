"""The settings of the AEEL."""

from typing import Self

from pydantic import ConfigDict, Field, model_validator

from warehouse.core.section import Section


class AeelSettings(Section):
    model_config = ConfigDict(allow_inf_nan=False)

    critical_score: float = Field(
        default=3, gt=0, description="A function is critical from this score, as are its modules."
    )
    critical_sum: float | None = Field(
        default=None,
        gt=0,
        description="A module is also critical from this sum on one theme.",
        examples=[8],
    )
    critical_themes: list[str] = Field(
        default=[], description="The themes that can make something critical. Empty: all."
    )
    critical_severity: int = Field(
        default=8, ge=1, description="An error is critical from this severity, as is its module."
    )
    max_severity: int = Field(
        default=10, ge=1, description="The top of the severity scale. Lines above it are rejected."
    )

    @model_validator(mode="after")
    def _on_the_scale(self) -> Self:
        if self.critical_severity > self.max_severity:
            raise ValueError("critical_severity is above max_severity: set both for your scale")
        return self


SECTIONS = {"aeel": AeelSettings}
