-- One row per backtest and product: the claims since its origin, on the parts sold by then.

select
    origins.months_ago, product,
    sum(claims)::bigint as observed,
    -- Claims with no cost are taken at the mean of the others.
    total(cost / 1024) * 1024 * ratio(sum(claims), sum(costed)) as observed_cost
from (from forecast_history where months_ago = 0)
join forecast_projects using (project_number)
join forecast_origins as origins on month - mis <= origin and month > origin
group by origins.months_ago, product
