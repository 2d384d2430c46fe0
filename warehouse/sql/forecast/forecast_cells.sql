-- One row per market, basis, month of sale and month in service under warranty. `kind` is that of
-- retex.warranty.growth. Claims are counted only at `observable` ages.

select
    market, project_number, basis, sale_month, units,
    mis::integer as mis,
    (sale_month + mis)::integer as repair_month,
    case
        when completed then 2
        when mis = warranty_months then 1
        else 0
    end as kind,
    mis <= last_mis as observable
from (
    select
        market, project_number, basis, sale_month, units, warranty_months, last_mis,
        age_rule = 'completed' as completed,
        unnest(range(end_mis + 1)) as mis
    from forecast_volumes
    join forecast_markets using (market)
)
