-- One row per project and month of repair: the claims received of the kind that is forecast. A
-- claim with no cost takes the mean of its project's month, or else of its project.

with months as (
    select
        product, project, repair_month,
        sum(claims)::bigint as claims, sum(costed)::bigint as costed,
        total(cost / 1024) * 1024 as known_cost
    from w8_forecast_received
    where standing in ('covered', 'held back')
        and repair_month <= (select max(origin) from w8_origins)
    group by all
),

projects as (
    select project, ratio(total(known_cost / 1024) * 1024, sum(costed)) as mean_cost
    from months
    group by all
)

select
    product, project, first_day(repair_month) as repair_month, claims, costed as costed_claims,
    if(costed > 0, known_cost * (claims / costed), claims * mean_cost) as cost,
    (select max(currency) from cost_currency) as currency
from months
join projects using (project)
