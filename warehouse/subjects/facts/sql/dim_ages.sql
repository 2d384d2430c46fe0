-- One row per month in service, from 0 to the oldest of the facts.

with oldest as (
    select max(mis) as age from fact_claims union all select max(mis) from fact_exposure
)

select mis, age_band(mis) as band_start, mis // 12 + 1 as year_in_service
from (select unnest(range(max(age) + 1)) as mis from oldest)
