-- One row per market, month of production and month of sale: the parts that can be followed by
-- month of production. Under completed months, the month of sale moves as in w4_cohorts.

with dated as (
    select project
    from w4_volumes_in_service
    group by project
    having total(if(production_month is null, 0, units)) >= 0.95 * total(units)
),

markets as (
    select *, if(age_rule = 'completed', 2, 1) as shifts, unnest(range(shifts))::integer as shift
    from w9_watch_markets
    semi join dated using (project)
)

select
    market, project_number, production_month, sale_month + shift as sale_month,
    units / shifts as units
from w4_volumes_in_service
join markets using (project, country)
where production_month <= known_until and production_in_scope(production_month)
