-- Per file, one row per project, customer and day: the claims repaired, or reported, that day.

-- materialized: by_delivery

select project, customer, false as is_report, repair_date as day, count(*) as claims
from stg_claims
group by project, customer, repair_date

union all

select project, customer, true, reported_date, count(*)
from stg_claims
group by project, customer, reported_date
