-- One row per origin, project, month of repair and month in service: the claims known then, and
-- the parts sold times the share of their claims that was seen. A replaced part stays in the
-- count, because its replacement's claim is paid too.

with counts as (
    select
        months_ago, market, repair_month, mis,
        sum(claims) as claims, sum(costed) as costed,
        total(cost / 1024) * 1024 as cost, sum(cost_squares) as cost_squares
    from forecast_claims
    join forecast_origins on months_ago <= known_months_ago
    group by 1, 2, 3, 4
),

sums as (
    select
        months_ago, project_number, repair_month, mis, kind,
        total(units * seen) as exposure,
        coalesce(sum(claims), 0)::double as claims,
        coalesce(sum(costed), 0)::double as costed,
        coalesce(total(cost / 1024) * 1024, 0) as cost,
        coalesce(sum(cost_squares)::double / 16, 0) as cost_squares
    from forecast_cells
    join forecast_windows using (market, repair_month)
    left join counts using (months_ago, market, repair_month, mis)
    where basis = 'sold' and observable
    group by 1, 2, 3, 4, 5
)

select months_ago, product, project, repair_month as month, sums.* exclude (months_ago, project_number, repair_month)
from sums
join (select distinct project_number, product, project from forecast_markets) using (project_number)
