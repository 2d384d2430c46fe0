-- One row per project, month of production and age that it has reached well enough: its claims, the
-- share of them that can be seen yet, and the rate that follows.

with ages as (select unnest([3, 6, 12, 24]) as age_months),

periods as (
    select repair_month, repair_period(repair_month, (select max(as_of) from study_month)) as period
    from (select distinct repair_month from watch_dating)
),

by_period as (
    select project, period, ratio(sum(placed), sum(usable)) as dated
    from watch_dating
    join periods using (repair_month)
    group by all
),

by_project as (
    select project, ratio(sum(placed), sum(usable)) as overall from watch_dating group by all
),

-- The cell of the age itself may lie past the warranty, so the one before shows that it is reached.
per_part as (
    select
        project, country, sale_month, age_months,
        total(1000 * hazard * exposure / units * coalesce(dated, overall, 1)) / 1000 as seen,
        total(if(mis = age_months - 1, exposure / units, 0)) as reached
    from cells
    join watch_hazards using (project, mis)
    left join by_period using (project, period)
    left join by_project using (project)
    join ages on mis <= age_months
    where units > 0 and mis <= 24
    group by all
),

whole as (
    select project, age_months, 1 - exp(-total(1000 * hazard) / 1000) as due
    from watch_hazards
    join ages on mis <= age_months
    group by all
),

made as (select project, production_month, total(units) as units from watch_volumes group by all),

visible as (
    select
        project, production_month, age_months,
        total(units * seen) as seen,
        total(units * reached) as reached
    from watch_volumes
    join per_part using (project, country, sale_month)
    group by all
),

counted as (
    select project, production_month, ages.age_months, sum(claims) as claims
    from (select project, production_month, age_months, sum(claims) as claims
          from watch_counts group by all) as first_ages
    join ages on first_ages.age_months <= ages.age_months
    group by all
)

select
    project, production_month, age_months, units,
    coalesce(claims, 0)::bigint as claims,
    least(seen / (units * due), 1) as seen_share,
    coalesce(claims, 0) / (units * seen_share) as claim_rate
from visible
join made using (project, production_month)
join whole using (project, age_months)
left join counted using (project, production_month, age_months)
where seen >= 0.5 * units * due and reached >= 0.3 * units and units > 0
