-- One row per project as it is written in any table ('' for none), with its name in the study. If
-- all the claims or all the volumes lack a project, the two cannot be matched by project, so every
-- row is put in a single project.

with claimed as (select distinct project from w1_claim_tallies where source = 'claims'),

supplied as (select project from stg_production union select project from stg_sales),

named as (select project from claimed union select project from supplied),

facts as (
    select
        (select count(project) from claimed) = 0
            or (select count(project) from supplied) = 0 as merged,
        coalesce(
            (select if(count(project) = 1, max(project), null) from named),
            (select if(count(*) = 1, max(project), null) from stg_projects
             where (select count(project) from named) = 0)
        ) as only_project
),

written as (
    select project from named
    union select project from w1_claim_tallies
    union select null
)

select
    coalesce(project, '') as written,
    case
        when merged or project is null then coalesce(only_project, 'All')
        else project
    end as project,
    merged and only_project is null and project is not null as lost_its_name
from written, facts
