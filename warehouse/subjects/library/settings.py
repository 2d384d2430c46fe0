"""The settings of the component library."""

from typing import Self

from pydantic import Field, model_validator

from warehouse.core.section import Section, Share


class LibrarySettings(Section):
    validated_failures: int = Field(30, ge=1, description="Failures that a validated block needs.")
    review_failures: int = Field(10, ge=1, description="With fewer failures a block is pooled.")
    fit_test_level: float = Field(
        0.05, gt=0, le=0.5, description="A p-value of fit at or below this sends a block to review."
    )
    fit_test_replicates: int = Field(
        499, ge=19, le=100_000, description="The most bootstrap replicates in a test of fit."
    )
    max_populations: int = Field(
        3, ge=1, le=3, description="The most populations in a block. 1: always a single Weibull."
    )
    provisional_months: int = Field(
        18, ge=0, description="A law is provisional for this long after a corrective action."
    )
    others_warning_share: Share = Field(
        0.1, description='Warn when "The others" is more than this share of a product\'s failures.'
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.review_failures > self.validated_failures:
            raise ValueError("review_failures must not exceed validated_failures")
        if (self.fit_test_replicates + 1) * self.fit_test_level < 1:
            raise ValueError("fit_test_replicates is too small for any test to fail at this level")
        return self


SECTIONS = {"library": LibrarySettings}
