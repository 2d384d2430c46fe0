-- One row per backtest, customer and delay: the share of claims reported by then, as
-- reporting_delays would have had it at the time.

with counts as materialized (
    select market.customer, least(market.known_until, gap.month - 1) as known_until,
        repair_month, reported_month,
        sum(w3_claim_counts.claims)::bigint as claims
    from w3_claim_counts
    join w4_study_markets as market using (project, country)
    asof left join (select distinct project, country, month from w4_gaps where by_report) as gap
        on gap.project = market.project and gap.country = market.country
        and gap.month >= repair_month
    where has_reported and delivered and not rejected
        and reported_month <= least(market.known_until, gap.month - 1)
        and repair_month >= first_month
    group by all
),

reports as (
    select
        months_ago, customer, claims,
        least(known_until, origin) - repair_month as longest_visible,
        reported_month - repair_month as delay
    from counts
    join w8_origins on greatest(reported_month, repair_month) <= origin
    where months_ago > 0
),

customers as (
    select months_ago, customer, coalesce(sum(claims), 0) >= 200 as stands_alone
    from (select distinct months_ago, customer from w4_study_markets, w8_origins
          where has_reported)
    left join reports using (months_ago, customer)
    group by all
),

evidence as (
    select months_ago, customers.customer, longest_visible, delay, sum(claims) as claims
    from customers
    join reports using (months_ago)
    where reports.customer = customers.customer or not stands_alone
    group by all
),

steps as (
    select
        months_ago, customer, delay_months,
        coalesce(sum(claims) filter (delay = delay_months and longest_visible >= delay_months), 0)
            as reported_then,
        coalesce(sum(claims) filter (delay <= delay_months and longest_visible >= delay_months), 0)
            as reported_by_then,
        if(reported_by_then >= least(20, sum(claims) / 2), 1 - reported_then / reported_by_then, 1)
            as step
    from evidence
    join range(1201) as delays (delay_months) on delay_months <= (select max(delay) from reports)
    group by months_ago, customer, delay_months
)

select
    months_ago, customer, delay_months,
    round(coalesce(product(step) over (
        partition by months_ago, customer
        order by delay_months rows between 1 following and unbounded following
    ), 1), 12) as reported_share
from steps
union all
select 0, customer, delay_months, reported_share from reporting_delays
