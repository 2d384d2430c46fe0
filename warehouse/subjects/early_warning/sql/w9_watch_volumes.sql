-- One row per market, month of production and month of sale: the parts that can be followed by
-- month of production. Where sales are delivered, these are the parts sold.

with parts as (
    select market, project_number, known_until, production_month, sale_month, units
    from w8_volumes
    join w8_markets using (market)
    where basis = 'sold' or not has_sales
),

dated as (
    select project_number
    from parts
    group by project_number
    having total(if(production_month is null, 0, units)) >= 0.95 * total(units)
)

select market, project_number, production_month, sale_month, total(units) as units
from parts
semi join dated using (project_number)
where production_month <= known_until
group by all
