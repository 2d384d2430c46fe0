-- One row per origin, market and month of repair that was observed then: the share of its real
-- claims that had been reported, and the share that had also been delivered and placed.

with months as (
    select
        months_ago, market, project, customer, has_reported,
        least(known_until, origin) as known_then,
        unnest(range(first_month, known_then - (known_until - last_month) + 1))::integer
            as repair_month,
        as_of
    from w8_markets, w8_origins
),

gaps as (
    select months_ago, market, repair_month, total(share) as lost
    from w4_gap_shares
    join w8_markets using (project, country)
    join w8_origins on coalesce(reported_month, repair_month) <= origin
    group by all
)

select
    months_ago, market, repair_month,
    coalesce(if(has_reported, reported_share, 1), 1) as reported,
    greatest(reported - coalesce(lost, 0), 0) * usable_share as seen
from (
    select *, known_then - repair_month as delay_months,
        repair_period(repair_month, as_of) as period
    from months
)
left join w8_delays using (months_ago, customer, delay_months)
left join gaps using (months_ago, market, repair_month)
join w5_usable_shares using (project, period)
