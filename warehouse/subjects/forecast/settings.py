"""The settings of the forecast of claims."""

from typing import Annotated

from pydantic import Field

from warehouse.core.section import Section


class ForecastSettings(Section):
    backtest_months: list[Annotated[int, Field(ge=1, le=120)]] = Field(
        [6, 12], description="Check the forecasts that would have been made this many months ago."
    )


SECTIONS = {"forecast": ForecastSettings}
