-- One row per market, month of sale and charted age. `seen` is the number of claims per part, since
-- the previous charted age, that are expected to be known and to have a month of production.
-- `reached` is the share of the parts that have been observed up to the age.

with periods as (
    select repair_month,
        repair_period(repair_month, (select max(as_of) from w2_study_month)) as period
    from (select distinct repair_month from w8_windows)
),

by_period as (
    select project_number, period, ratio(sum(placed), sum(usable)) as dated
    from w9_watch_dating
    join periods using (repair_month)
    join w8_projects using (project)
    group by all
),

markets as (
    select market, project_number, overall
    from w8_markets
    left join (
        select project, ratio(sum(placed), sum(usable)) as overall from w9_watch_dating group by all
    ) using (project)
)

-- `reached` is read one month before the age, because the age itself may lie past the warranty.
select
    market, repair_month - mis as sale_month, age_months,
    total(1000 * rate * w8_windows.seen * coalesce(dated, overall, 1)) / 1000 as seen,
    total(if(mis = age_months - 1, w8_windows.seen, 0)) as reached
from w8_windows
join markets using (market)
join periods using (repair_month)
left join by_period using (project_number, period)
join (from w9_watch_rates join w9_watch_ages using (mis) where observable) using (market)
where months_ago = 0
group by all
