-- One row per market, month of production and month in service: its claims and their known costs.
-- Costs are summed as whole millionths, so that the order of threads cannot change them.

-- materialized: ephemeral

with unrepresented as (
    select (market * 65536::bigint + repair_month) * 64 + band_start
    from facts_weights
    where represented = 0
)

select
    market,
    if(origin * 65536::bigint + repair_month - mis in (from facts_undated_sales),
       null, production_month) as production_month,
    mis,
    sum(in_laws::integer)::bigint as claims,
    count(*) as all_claims,
    count(cost) as costed,
    coalesce(sum(if(in_laws, try_cast(cost * 1e6 as bigint), 0)), 0)::double / 1e6 as cost,
    coalesce(sum(try_cast(cost * 1e6 as bigint)), 0)::double / 1e6 as all_cost,
    sum((
        in_laws and (market * 65536::bigint + repair_month) * 64 + age_band(mis)
            in (from unrepresented)
    )::integer)::bigint as unrepresented_claims
from w8_observed_claims
where counted
group by 1, 2, 3
