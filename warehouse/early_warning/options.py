"""The settings of early warnings."""

from pydantic import BaseModel, ConfigDict


class WarningSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)
