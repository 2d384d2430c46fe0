-- One row per market, month of repair and age band: its claims, and its period of sampling. Periods
-- are those of sampling_coefficients, but a month of a campaign is one of its own, since its parts
-- do not come back as others do. A year is written as a negative number. `datable` counts the
-- claims whose month of sale is in facts_sales, and `undated` those with no month of production.

-- materialized: ephemeral

with cells as (
    select
        market, repair_month, band_start,
        sum(claims)::bigint as claims,
        sum(if(is_datable, claims, 0))::bigint as datable
    from w5_cells
    join (select market, project, country from w8_markets) using (project, country)
    left join (select distinct market, sale_month, true as is_datable from facts_sales)
        using (market, sale_month)
    group by all
),

sampled as (
    select market, repair_month, band_start, count(*) as analysed
    from facts_sample
    where judged and excluded is null
    group by all
),

undated as (
    select market, repair_month, age_band(mis) as band_start, count(*) as undated
    from w5_clean_claims
    join (select origin, market from w2_claim_origins join w8_markets using (project, country))
        using (origin)
    where production_month is null and excluded is null
        and origin * 65536::bigint + repair_month - mis not in (from facts_undated_sales)
    group by all
)

select
    market, repair_month, band_start, product_number, project_number,
    if(repair_month > as_of - 9 or in_campaign, repair_month, -(repair_month // 12)) as period,
    claims, datable,
    coalesce(analysed, 0) as analysed,
    coalesce(undated, 0) as undated
from cells
join (select *, dense_rank() over (order by product) as product_number from w8_markets)
    using (market)
left join (select *, true as in_campaign from facts_campaign_months) using (project, repair_month)
left join sampled using (market, repair_month, band_start)
left join undated using (market, repair_month, band_start)
order by market, repair_month, band_start
