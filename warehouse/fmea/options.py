"""The settings of the FMEA."""

from pydantic import BaseModel, ConfigDict


class FmeaSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)
