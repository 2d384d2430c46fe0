-- One row per project, country, month of production and month of sale: the parts that can be
-- followed by month of production. Under completed months, the month of sale moves as in cohorts.

with dated as (
    select project
    from volumes_in_service
    group by project
    having total(if(production_month is null, 0, units)) >= 0.95 * total(units)
)

select
    project, country, production_month,
    (sale_month + shift)::integer as sale_month,
    volumes_in_service.units / if(age_rule = 'completed', 2, 1) as units
from volumes_in_service
semi join dated using (project)
join study_markets using (project, country)
cross join range(2) as shifts (shift)
where left_out is null and (shift = 0 or age_rule = 'completed')
    and production_month <= known_until and production_in_scope(production_month)
