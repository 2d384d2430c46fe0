-- One row per project, month of repair, month in service and earliest origin that could count
-- them: the claims that can be placed, second claims included, and their cost.

with placed as (
    select
        project_number, repair_month, w5_clean_claims.mis, cost,
        case when completed then 2 when w5_clean_claims.mis = warranty_months then 1 else 0 end
            as kind,
        greatest(reported_month, repair_month + known_until - last_month) as known_month
    from w5_clean_claims
    join (
        select *, age_rule = 'completed' as completed
        from w8_forecast_markets join w2_claim_origins using (project, country)
    ) using (origin)
    where excluded is null or (
        excluded = 'second claim on the same part' and usable and repair_month >= first_month
        and w5_clean_claims.mis <= last_mis and production_in_scope(production_month)
    )
)

select
    project_number, repair_month, mis, kind,
    coalesce(months_ago, 0) as known_months_ago,
    count(*) as claims,
    count(cost) as costed,
    -- Costs are scaled and summed as integers, so that the order of threads cannot change them.
    sum((cost * 1024)::bigint)::double as cost_1024ths,
    sum(if(cost is null, 0, least(cost * cost * 16, 9e18))::bigint)::double as squares_16ths
from placed
left join (
    select known_month::integer as known_month, max(months_ago) as months_ago
    from w8_forecast_origins, range(
        (select min(first_month) from w8_forecast_markets),
        (select max(origin) + 1 from w8_forecast_origins)
    ) as months (known_month)
    where known_month <= origin
    group by 1
) using (known_month)
group by 1, 2, 3, 4, 5
