-- One row per project, country, month of sale and month in service inside the window observed:
-- its claims, and its exposure corrected for everything but sampling.

with counts as (
    select
        project, country, sale_month, mis,
        count(*) as claims,
        count(*) filter (outcome in ('supplier', 'customer', 'no_trouble_found')) as analysed
    from clean_claims
    where excluded is null
    group by all
),

grid as (
    select
        project, country, customer, sale_month, cohorts.units, has_reported, first_month,
        mis::integer as mis,
        (sale_month + mis)::integer as repair_month,
        known_until - sale_month - mis as delay_months,
        cell_kind(age_rule, mis, warranty_months) as kind,
        repair_period(sale_month + mis, (select max(as_of) from study_month)) as period
    from cohorts
    join study_markets using (project, country),
        lateral (select unnest(range(least(last_mis, last_month - sale_month) + 1)) as mis)
    where left_out is null
),

-- `seen` is the share of the cell's real claims that are counted in it.
visible as materialized (
    select
        project, country, customer, sale_month, mis, repair_month, units, kind, period,
        repair_month >= first_month as in_window,
        coalesce(claims, 0) as claims,
        coalesce(analysed, 0) as analysed,
        if(in_window, coalesce(if(has_reported, reported_share, 1), 1) * usable_share, 0) as seen
    from grid
    left join counts using (project, country, sale_month, mis)
    left join reporting_delays using (customer, delay_months)
    left join usable_shares using (project, period)
),

-- Parts also leave through claims that are unusable or not yet reported. Those replaced before the
-- extract starts stay at risk, because their replacement's claim will be counted as a first one.
claim_rates as (
    select project, mis, kind, coalesce(ratio(sum(claims), total(units * seen)), 0) as rate
    from visible
    group by project, mis, kind
),

depleted as (
    select
        *,
        round((claims + if(in_window, units * (1 - seen) * rate, 0)) * 1048576)::bigint as removed,
        greatest(units - (sum(removed) over (
            partition by project, country, sale_month order by mis rows unbounded preceding
        )::double - removed / 2) / 1048576, 0) as at_risk
    from visible
    join claim_rates using (project, mis, kind)
)

select
    project, country, customer, sale_month, mis, repair_month, kind, period,
    age_band(mis) as band_start,
    units, at_risk, claims, analysed,
    at_risk * seen as exposure
from depleted
where in_window
