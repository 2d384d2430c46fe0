-- One row per project, customer, year of repair and finding: sums over the analysed claims. The rows
-- with no outcome count all the claims. Of those, `apart` counts the ones that no weight in the rates
-- stands for, and `apart_weight` is what their own analyses stand for.

-- materialized: ephemeral

with in_scope as not materialized (
    select * replace (weight_in_totals as weight), year(repair_month)::integer as year
    from fact_claims
    where part > 0 and (in_rates or not ends_with(left_out, 'outside the scope of the study'))
),

found as (
    select
        project, customer, year, outcome, component,
        count(*) as analysed,
        total(weight) as weight,
        total(weight * weight / 1024) * 1024 as weight_square,
        max(weight) as largest_weight,
        total(if(in_rates, 0, weight)) as apart_weight,
        total(if(cost is null, 0, weight)) as costed_weight,
        sum(try_cast(weight * cost * 1024 as bigint))::double / 1024 as cost
    from in_scope
    where outcome is not null
    group by all
),

claimed as (
    select
        project, customer, year,
        count(*) as claims,
        sum((unrepresented or not in_rates)::integer)::bigint as apart
    from in_scope
    group by all
)

from (from found union all by name from claimed)
join (select project, product from dim_projects) using (project)
