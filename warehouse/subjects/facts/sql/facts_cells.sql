-- One row per cell of w5_cells that has exposure. `observed` is its exposure with the parts that
-- were replaced, and `dated` the share of it that is followed by month of production.

-- materialized: ephemeral

select
    market, sale_month, mis, units, exposure, represented,
    units * exposure / at_risk as observed,
    if(is_datable, dated, 0) as dated
from w5_cells
join (select market, project, country from w8_markets) using (project, country)
join facts_weights using (market, repair_month, band_start)
left join (select distinct market, sale_month, true as is_datable from facts_sales)
    using (market, sale_month)
where exposure > 0
