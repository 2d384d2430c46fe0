-- One row per project, month of production and look: the claims that became known in that month,
-- and the number to expect from the parts sold, the extract's window and the delays of reporting.

with repairs as (
    select
        project, customer, has_reported, known_until, production_month,
        sale_month + mis as repair_month,
        total(watch_volumes.units * hazard) as expected
    from watch_volumes
    join study_markets using (project, country)
    join (from watch_hazards where mis < setting('early_warning.watch_months')::integer)
        using (project)
    where sale_month + mis < production_month + setting('early_warning.watch_months')::integer
        and mis <= last_mis and sale_month + mis between first_month and last_month
    group by all
),

delays as (
    select
        customer, true as has_reported, delay_months,
        reported_share - lag(reported_share, 1, 0) over (
            partition by customer order by delay_months
        ) as share
    from reporting_delays
    qualify share > 0 and delay_months < setting('early_warning.watch_months')::integer
),

arrivals as (
    select
        project, production_month,
        repair_month
            + coalesce(delay_months, if(has_reported, 0, setting('unreported_months')::integer))
            as known_month,
        total(expected * coalesce(share, 1)) as expected
    from repairs
    left join delays using (customer, has_reported)
    where known_month <= known_until
        and known_month < production_month + setting('early_warning.watch_months')::integer
    group by all
),

monthly as (
    select project, known_month, sum(placed)::bigint as placed, sum(claims)::bigint as claims
    from watch_dating
    where known_month is not null
    group by all
),

-- A month with few claims leans on those before it, never on those after.
placed as (
    select
        project, known_month,
        sum(placed) over so_far / sum(claims) over so_far as usual_share,
        (placed + 2 * usual_share) / (claims + 2) as share
    from monthly
    window so_far as (partition by project order by known_month)
),

counted as (
    select project, production_month, production_month + look as known_month, sum(claims) as claims
    from watch_counts
    where look is not null
    group by all
)

select
    arrivals.project, arrivals.production_month,
    (arrivals.known_month - arrivals.production_month)::integer as look,
    coalesce(claims, 0)::bigint as claims,
    expected * coalesce(if(placed.known_month = arrivals.known_month, share, usual_share), 1)
        as exposure
from arrivals
left join counted using (project, production_month, known_month)
asof left join placed
    on placed.project = arrivals.project and placed.known_month <= arrivals.known_month
where look >= 0
