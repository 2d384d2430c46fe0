"""The settings of testability in the field."""

from pydantic import Field

from warehouse.core.section import Section, Share


class TestabilitySettings(Section):
    event_days: int = Field(
        3, ge=0, le=365, description="Removals with no event_id this many days apart are one event."
    )
    report_days: int = Field(
        3, ge=0, le=365, description="A machine report may precede its removal by this many days."
    )
    min_confidence: Share = Field(
        0.8, description="A code that the classifier is less sure of is unknown, and is reviewed."
    )
    unknown_warning_share: Share = Field(
        0.1, description="Warn when unknown codes leave a rate open by more than this."
    )
    contractual_codes: list[str] = Field(
        ["C"], min_length=1, description="The reliability codes of the contractual perimeter."
    )


SECTIONS = {"testability": TestabilitySettings}
