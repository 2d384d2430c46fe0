-- One row per project, month of repair, month in service and earliest origin that could count
-- them: the claims that can be placed, second claims included, and their cost.

select
    project_number, repair_month, mis, kind,
    coalesce(months_ago, 0) as known_months_ago,
    count(*) as claims,
    count(cost) as costed,
    -- Costs are scaled and summed as integers, so that the order of threads cannot change them.
    sum((cost * 1024)::bigint)::double as cost_1024ths,
    sum(if(cost is null, 0, least(cost * cost * 16, 9e18))::bigint)::double as squares_16ths,
    count(production_month) as dated
from w8_observed_claims
left join (
    select known_month::integer as known_month, max(months_ago) as months_ago
    from w8_origins, range(
        (select min(first_month) from w8_markets),
        (select max(origin) + 1 from w8_origins)
    ) as months (known_month)
    where known_month <= origin
    group by 1
) using (known_month)
where counted
group by 1, 2, 3, 4, 5
