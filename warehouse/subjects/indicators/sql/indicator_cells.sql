-- One row per market and month in service: fact_exposure over all months of production, and what one
-- claim adds to the variance of counts and of costs. The k parts of one delivered row come together,
-- so they add k^2, which is the sum of 2 * part + 1. A claim with no cost is priced at the mean of
-- the others, which adds to the variance of their costs.

-- materialized: ephemeral

with moments as (
    select
        project, band_start,
        sum(claims) as claims, sum(together) as together, sum(costed) as costed,
        sum(cost_1024ths) as costs, sum(square_1024ths) as squares
    from (
        select
            origin, age_band(mis) as band_start,
            count(*) as claims,
            sum(2 * part + 1) as together,
            count(cost) as costed,
            -- Costs are summed as integers, so that the order of threads cannot change them.
            sum(try_cast(cost * 1024 as bigint)) as cost_1024ths,
            -- A square too large for a bigint is summed in coarser units.
            sum(if(square < 9e18, square, 0)::bigint)
                + sum(if(square >= 9e18, least(square / 1e15, 9e18), 0)::bigint) * 1000000000000000
                as square_1024ths
        from (select *, cost * cost * (2 * part + 1) * 1024 as square from w5_clean_claims)
        where excluded is null
        group by all
    )
    join w2_claim_origins using (origin)
    group by all
),

cells as materialized (
    select
        project, country, mis, age_band(mis) as band_start,
        total(parts_observed) as parts,
        sum(claims + second_claims)::bigint as claims,
        sum(try_cast(full_cost * 1024 as hugeint))::double / 1024 as cost
    from fact_exposure
    group by all
),

bands as (
    select
        project, band_start,
        coalesce(ratio(together, claims), 1) as claim_square,
        coalesce(
            ratio(squares, 1024 * costed) + (ratio(claims, costed) - 1)
                * greatest(ratio(squares, 1024 * costed) - ratio(costs, 1024 * costed) ** 2, 0),
            ratio(sum(squares) over of_project, 1024 * sum(costed) over of_project),
            ratio(sum(squares) over of_product, 1024 * sum(costed) over of_product)
        ) as cost_square
    from (select distinct project, band_start from cells)
    join w2_study_projects using (project)
    left join moments using (project, band_start)
    window of_project as (partition by project), of_product as (partition by product)
)

select
    project, country, mis, product, customer, units, warranty_months,
    age_rule = 'completed' as completed,
    parts, cells.claims, cost, claim_square, cost_square
from cells
join bands using (project, band_start)
join w4_study_markets using (project, country)
order by project, country, mis
