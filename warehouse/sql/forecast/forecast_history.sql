-- One row per origin, project, month of repair and month in service: the claims known then, and
-- the parts sold times the share of their claims that was seen. A replaced part stays in the
-- count, because its replacement's claim is paid too.

with counts as (
    select
        months_ago, project_number, repair_month, mis, kind,
        sum(claims::double) as claims,
        sum(costed::double) as costed,
        sum(cost_1024ths) / 1024 as cost,
        sum(least(squares_16ths, 9e18)::bigint)::double / 16 as cost_squares
    from forecast_claims
    join forecast_origins on months_ago <= known_months_ago
    group by 1, 2, 3, 4, 5
),

exposures as (
    select months_ago, project_number, repair_month, mis, kind, total(units * seen) as exposure
    from (from forecast_cells where basis = 'sold' and observable)
    join forecast_windows using (market, repair_month)
    group by 1, 2, 3, 4, 5
)

select
    months_ago, project_number, repair_month as month, mis, kind, exposure,
    coalesce(claims, 0) as claims,
    coalesce(costed, 0) as costed,
    coalesce(cost, 0) as cost,
    coalesce(cost_squares, 0) as cost_squares
from exposures
left join counts using (months_ago, project_number, repair_month, mis, kind)
