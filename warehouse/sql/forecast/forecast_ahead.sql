-- One row per origin, project, basis, month of repair and month in service: the parts whose claims
-- are forecast. A backtest has the parts sold by its origin, up to the as-of month: `whole`, and
-- scaled to the share of their claims that is `visible` today.

with unseen as materialized (
    select
        market, cells.project_number, customer, repair_month, mis, kind,
        units * (1 - coalesce(reported, 0)) as units
    from forecast_cells as cells
    join forecast_markets using (market)
    left join (from forecast_windows where months_ago = 0) using (market, repair_month)
    where basis = 'sold' and repair_month between first_month and as_of
        and coalesce(reported, 0) < 1
),

rates as (
    select project_number, mis, kind, sum(claims) as claims, total(exposure / 1024) * 1024 as exposure
    from forecast_history
    where months_ago = 0
    group by all
),

-- Some claims of the months held back have come already. They are taken off per customer, since
-- the small counts of one market would often exceed its expectation.
outstanding as (
    select
        customer, repair_month,
        greatest(1 - coalesce(ratio(any_value(received), total(units * rate)), 0), 0) as share
    from (
        select customer, repair_month, units, coalesce(ratio(claims, exposure), overall, 0) as rate
        from unseen
        left join rates using (project_number, mis, kind)
        left join (
            select project_number, ratio(sum(claims), total(exposure / 1024) * 1024) as overall
            from rates group by all
        ) using (project_number)
    )
    left join (
        select customer, repair_month, sum(claims) as received
        from forecast_received
        join forecast_markets using (market)
        where standing = 'held back'
        group by all
    ) using (customer, repair_month)
    group by customer, repair_month
),

calendar as (select max(as_of) as as_of from study_month),

replayed as not materialized (
    select origins.months_ago, project_number, repair_month, mis, kind, units, coalesce(seen, 0) as seen
    from (
        from forecast_cells, calendar
        where basis = 'sold' and observable and repair_month <= as_of
            and repair_month > (select min(origin) from forecast_origins)
    )
    left join (from forecast_windows where months_ago = 0) using (market, repair_month)
    join forecast_origins as origins on sale_month <= origin and repair_month > origin
),

together as (
    select 0 as months_ago, project_number, basis, repair_month, mis, kind, units
    from forecast_cells, calendar
    where repair_month > as_of
    union all
    select 0, project_number, 'unreported', repair_month, mis, kind, units * share
    from unseen
    join outstanding using (customer, repair_month)
    union all
    select months_ago, project_number, 'whole', repair_month, mis, kind, units from replayed
    union all
    select months_ago, project_number, 'visible', repair_month, mis, kind, units * seen from replayed
)

select months_ago, project_number, basis, repair_month as month, mis, kind, units
from (
    select months_ago, project_number, basis, repair_month, mis, kind, total(units) as units
    from together
    group by all
)
where units > 0
