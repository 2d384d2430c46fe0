-- One row per market and month in service under warranty: its rate in w8_age_rates. A product that
-- is too young to have any takes a constant rate, since only the ratios between ages are used.

with rates as (
    select *, max(rate) over (partition by project_number) as highest
    from w8_ages
    join (select market, project_number from w8_markets) using (market)
    left join w8_age_rates using (project_number, mis, kind)
)

select
    market, mis::integer as mis, observable,
    if(highest > 0, greatest(rate, highest / 1000), if(mis = 0 or kind = 1, 0.5, 1) / 1000) as rate
from rates
