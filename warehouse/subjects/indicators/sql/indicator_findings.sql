-- One row per project, customer, year of repair and finding: sums over fact_claims, of which
-- `weighed` counts the analysed parts that have a weight. The rows with no outcome count the claims.

-- materialized: ephemeral

with found as (
    select
        project, customer, outcome, component,
        year(repair_month)::integer as year,
        count(*) as analysed,
        count(weight) as weighed,
        total(weight) as weight,
        total(weight * weight / 1024) * 1024 as weight_square,
        max(weight) as largest_weight,
        total(if(cost is null, 0, weight)) as costed_weight,
        sum(try_cast(weight * cost * 1024 as bigint))::double / 1024 as cost
    from fact_claims
    where outcome is not null
    group by all
),

claimed as (
    select
        project, customer, year(repair_month)::integer as year,
        count(*) as claims, sum(unrepresented::integer)::bigint as unrepresented
    from fact_claims
    where in_rates
    group by all
)

from (from found union all by name from claimed)
left join (select project, product from w2_study_projects) using (project)
