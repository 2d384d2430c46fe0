-- One row per market, month of production and month in service: w5_cells, shared among the months
-- in which its parts were made. With `seen` as in w5_cells, and `dated` the share of claims that
-- give a month of production:
--     parts_observed = the sum over months of sale of parts * seen * dated
--     exposure = parts_observed * the share of that month of production not yet replaced
-- The remainder, 1 - dated, goes with the undated claims to the row with no month of production.
-- Exposure is then scaled so that each market and age has the total of w5_cells.

with cells as materialized (
    select
        market, sale_month, mis, exposure, represented,
        if(at_risk > 0, units * exposure / at_risk, 0) as observed,
        if(is_datable, dated, 0) as dated
    from w5_cells
    join (select market, project, country from w8_markets) using (project, country)
    join facts_weights using (market, repair_month, band_start)
    left join (select distinct market, sale_month, true as is_datable from facts_sales)
        using (market, sale_month)
    where exposure > 0
),

shared as (
    select
        market, production_month, mis,
        total(observed * dated * share) as observed,
        total(observed * dated * share * represented) as represented
    from cells
    join facts_sales using (market, sale_month)
    where dated > 0
    group by all
    union all
    select
        market, null, mis, total(observed * (1 - dated)), total(observed * (1 - dated) * represented)
    from cells
    where dated < 1
    group by market, mis
),

unrepresented as (
    select (market * 65536::bigint + repair_month) * 64 + band_start
    from facts_weights
    where represented = 0
),

-- Costs are summed as whole millionths, so that the order of threads cannot change them.
counts as (
    select
        market,
        if(origin * 65536::bigint + repair_month - mis in (from facts_undated_sales),
           null, production_month) as production_month,
        mis,
        sum(in_laws::integer) as claims,
        count(*) as all_claims,
        count(cost) as costed,
        sum(if(in_laws, try_cast(cost * 1e6 as bigint), 0)) as first_millionths,
        sum(try_cast(cost * 1e6 as bigint)) as millionths,
        sum((
            in_laws and (market * 65536::bigint + repair_month) * 64 + age_band(mis)
                in (from unrepresented)
        )::integer) as unrepresented_claims
    from w8_observed_claims
    where counted
    group by 1, 2, 3
),

joined as materialized (
    select
        market, production_month, mis,
        coalesce(max(observed), 0) as observed,
        coalesce(max(represented), 0) as represented,
        coalesce(max(claims::bigint), 0) as claims,
        coalesce(max(all_claims), 0) as all_claims,
        coalesce(max(costed), 0) as costed,
        coalesce(max(first_millionths), 0) as first_millionths,
        coalesce(max(millionths), 0) as millionths,
        coalesce(max(unrepresented_claims::bigint), 0) as unrepresented_claims
    from (from shared union all by name from counts)
    group by market, production_month, mis
),

prices as (
    select
        project_number, band_start,
        coalesce(
            ratio(millionths, costed),
            ratio(sum(millionths) over of_project, sum(costed) over of_project),
            ratio(sum(millionths) over of_product, sum(costed) over of_product)
        ) / 1e6 as price
    from (
        select
            product, project_number, age_band(mis) as band_start,
            sum(millionths) as millionths, sum(costed) as costed
        from joined
        join w8_markets using (market)
        group by all
    )
    window of_project as (partition by project_number), of_product as (partition by product)
),

-- Where an extract starts late, few of a month's parts are seen at its first ages. Their claims are
-- then a share of the most that are ever seen, since the others stay at risk.
replaced as (
    select
        *,
        in_units(least(coalesce(ratio(claims, max(observed) over (
            partition by market, production_month order by mis desc rows unbounded preceding
        )), 0), 1)) as share
    from joined
),

working as materialized (
    select
        *,
        greatest(1 - from_units(sum(share) over (
            partition by market, production_month order by mis rows unbounded preceding
        ) - share // 2), 0.001) as survival
    from replaced
),

scales as (
    select market, mis, ratio(exposure, at_risk) as scale
    from (select market, mis, total(exposure) as exposure from cells group by all)
    join (select market, mis, total(observed * survival) as at_risk from working group by all)
        using (market, mis)
)

select
    project, country, first_day(production_month) as production_month, mis, claims,
    if(price is null, null, first_millionths::double / 1e6) as cost,
    observed * survival * coalesce(scale, 0) as exposure,
    exposure * if(age_rule = 'calendar' and mis in (0, warranty_months), 0.5, 1) as exposure_months,
    represented * survival * coalesce(scale, 0) as represented_exposure,
    unrepresented_claims,
    observed as parts_observed,
    all_claims - claims as second_claims,
    millionths::double / 1e6 + (all_claims - costed) * price as full_cost
from (select *, age_band(mis) as band_start from working)
join w8_markets using (market)
join prices using (project_number, band_start)
left join scales using (market, mis)
where observed > 0 or all_claims > 0
