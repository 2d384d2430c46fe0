-- One row per month from which a forecast is made: the as-of month, and those of the backtests.

select months_ago, (select max(as_of) from w2_study_month) - months_ago as origin
from (
    select distinct unnest(list_append(
        setting_json('forecast.backtest_months')::integer[], 0
    )) as months_ago
)
