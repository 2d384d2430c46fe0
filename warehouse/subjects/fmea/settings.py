"""The settings of the FMEA."""

from typing import Literal

from pydantic import Field, field_validator

from retex.fmea.ratings import OCCURRENCE_LIMITS, check_limits
from warehouse.core.section import Section


class FmeaSettings(Section):
    age_months: int = Field(24, ge=1, le=180, description="The age at which the field is rated.")
    occurrence_limits: list[float] = Field(
        list(OCCURRENCE_LIMITS),
        max_length=9,
        description="The highest probability of each occurrence rating but the last, from 1.",
    )
    highest_severity: int = Field(10, ge=2, le=10, description="The top of the severity scale.")
    highest_detection: int = Field(10, ge=2, le=10, description="The top of the detection scale.")
    rpn_threshold: int = Field(100, ge=0, description="An RPN above this needs an action.")
    action_priorities: list[Literal["H", "M", "L"]] = Field(
        ["H"], description="These action priorities need an action, whatever the RPN."
    )
    action_window_days: int = Field(
        92, ge=0, description="How far a corrective action's date may be from a line's done_date."
    )
    least_gain: float = Field(
        0.2,
        gt=0,
        lt=1,
        description="An action that shows no gain is not effective once this gain is ruled out.",
    )

    @field_validator("occurrence_limits")
    @classmethod
    def _rising(cls, limits: list[float]) -> list[float]:
        check_limits(limits)
        return limits

    @property
    def highest_ratings(self) -> dict[str, int]:
        return {
            "severity": self.highest_severity,
            "occurrence": len(self.occurrence_limits) + 1,
            "detection": self.highest_detection,
        }


SECTIONS = {"fmea": FmeaSettings}
