-- One row per project, country and month of sale: the parts in the study that entered service.
-- Where ages count completed months, repair_month - mis is the true month of sale for about half of
-- the claims, and the next month for the others. So half of each month's parts move to the next.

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
where (shift = 0 or age_rule = 'completed')
    and sale_month + shift <= (select max(as_of) from w2_study_month)
group by 1, 2, 3
