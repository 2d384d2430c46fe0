-- One row per market, month of repair, month in service and earliest backtest that knew of them:
-- the claims that can be placed, second claims included, and their cost.

with placed as (
    select
        market, repair_month, clean_claims.mis, cost,
        greatest(reported_month, repair_month) as known_month
    from clean_claims
    join forecast_markets using (project, country)
    where excluded is null or (
        excluded = 'second claim on the same part' and defect is null
        and clean_claims.mis <= last_mis and production_in_scope(production_month)
    )
)

select
    market, repair_month, mis,
    coalesce(months_ago, 0) as known_months_ago,
    count(*) as claims,
    count(cost) as costed,
    coalesce(total(cost / 1024) * 1024, 0) as cost,
    -- In sixteenths: squares of costs would overflow the fixed point of `total`.
    sum(round(cost * cost * 16)::hugeint) as cost_squares
from placed
left join (
    select known_month::integer as known_month, max(months_ago) as months_ago
    from forecast_origins, range(
        (select min(first_month) from forecast_markets), (select max(origin) + 1 from forecast_origins)
    ) as months (known_month)
    where known_month <= origin
    group by 1
) using (known_month)
group by 1, 2, 3, 4
