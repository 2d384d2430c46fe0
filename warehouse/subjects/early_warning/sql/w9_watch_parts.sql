-- One row per market, month of sale and charted age: the claims that can be `seen` of one part
-- since the age before, and the share of the parts that have `reached` the age.

with periods as (
    select repair_month, repair_period(repair_month, (select max(as_of) from w2_study_month)) as period
    from (select distinct repair_month from w9_watch_dating)
),

by_period as (
    select project_number, period, ratio(sum(placed), sum(usable)) as dated
    from w9_watch_dating
    join periods using (repair_month)
    join w9_watch_numbers using (project)
    group by all
),

markets as (
    select project, country, market, project_number, overall
    from w9_watch_markets
    left join (
        select project, ratio(sum(placed), sum(usable)) as overall from w9_watch_dating group by all
    ) using (project)
)

-- The cell of the age itself may lie past the warranty, so the one before shows that it is reached.
select
    market, sale_month, age_months,
    total(1000 * hazard * exposure / units * coalesce(dated, overall, 1)) / 1000 as seen,
    total(if(mis = age_months - 1, exposure / units, 0)) as reached
from w5_cells
join markets using (project, country)
join (from w9_watch_hazards join w9_watch_ages using (mis)) using (project_number, mis)
left join by_period using (project_number, period)
where units > 0
group by all
