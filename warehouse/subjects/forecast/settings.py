"""The settings of the forecast of claims."""

from typing import Annotated

from pydantic import Field, field_validator

from retex.forecast.costs import check_inflation
from warehouse.core.section import Section


class ForecastSettings(Section):
    backtest_months: list[Annotated[int, Field(ge=1, le=120)]] = Field(
        [6, 12], description="Check the forecasts that would have been made this many months ago."
    )
    yearly_inflation: float = Field(
        0.0,
        description="The yearly rise in the cost of a repair, such as 0.03 for 3%. It brings past"
        " costs to the as-of month, and takes future ones to their month of repair.",
    )

    @field_validator("yearly_inflation")
    @classmethod
    def _is_a_rate(cls, rate: float) -> float:
        return check_inflation(rate)


SECTIONS = {"forecast": ForecastSettings}
