"""The settings of the forecast of claims."""

from pydantic import BaseModel, ConfigDict


class ForecastSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)
