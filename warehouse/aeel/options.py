"""The settings of the AEEL."""

from pydantic import BaseModel, ConfigDict


class AeelSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)
