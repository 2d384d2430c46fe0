-- One row per project, country and month of sale: the parts in the study that entered service.
-- Under completed months, a claim's month of sale is the true one or the next, so volumes move too.

with studied as (
    select project, country, sale_month, units, age_rule
    from w4_volumes_in_service
    join w2_study_projects using (project)
    where production_in_scope(production_month)
)

select
    project,
    country,
    (sale_month + shift)::integer as sale_month,
    total(units / if(age_rule = 'completed', 2, 1)) as units
from studied, range(2) as shifts (shift)
where (shift = 0 or age_rule = 'completed') and sale_month + shift <= (select max(as_of) from w2_study_month)
group by 1, 2, 3
