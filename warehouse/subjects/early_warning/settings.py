"""The settings of early warnings."""

from pydantic import Field

from warehouse.core.section import Section


class WarningSettings(Section):
    false_alarms_per_year: float = Field(
        0.1, ge=0.001, le=100, description="False alarms accepted a year, in the whole workspace."
    )
    watch_months: int = Field(
        12, ge=4, le=36, description="A month's early claims are watched for this many months."
    )
    reference_months: int = Field(
        12, ge=1, le=60, description="It is compared with this many months made before it."
    )
    tolerated_ratio: float = Field(
        1.0, ge=1, le=10, description="Up to this multiple of the reference, a month is normal."
    )
    recent_months: int = Field(
        6, ge=1, description="An alarm stays among the warnings for this many months."
    )
    batch_months: int | None = Field(
        default=None,
        ge=4,
        examples=[24],
        description="Batches are watched for this many months, and at least for watch_months. By"
        " default, they are watched to the end of warranty.",
    )


SECTIONS = {"early_warning": WarningSettings}
