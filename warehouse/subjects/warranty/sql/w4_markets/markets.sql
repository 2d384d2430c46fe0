-- One row per project and country: w4_study_markets as it is published.

select
    * replace (
        if(first_month <= last_month, first_day(first_month), null) as first_month,
        if(first_month <= last_month, first_day(last_month), null) as last_month
    )
from w4_study_markets
