-- One row per market, month of sale and month of production: its share of the parts sold. A month
-- of sale is listed only if 95% of its parts give their month of production. The claims of any
-- other have no exposure by month of production, so the facts give them none.

with dated as (
    select market, sale_month, total(if(production_month is null, 0, units)) as dated_units
    from w8_volumes
    where basis = 'sold'
    group by market, sale_month
    having dated_units > 0 and dated_units >= 0.95 * total(units)
)

select market, sale_month, production_month, units / dated_units as share
from w8_volumes
join dated using (market, sale_month)
where basis = 'sold' and production_month is not null
