-- One row per project in the study: its product, and whether its volumes and claims give the months
-- of production that early warning needs.

select
    project_number, project, product,
    project_number in (select distinct project_number from w9_watch_volumes) as has_volumes,
    coalesce(claims, 0)::bigint as claims,
    coalesce(placed, 0)::bigint as placed,
    (select max(as_of) from w2_study_month) as as_of
from (select distinct project_number, project, product from w8_markets)
left join (
    select project, sum(claims) as claims, sum(placed) as placed from w9_watch_dating group by all
) using (project)
order by project_number
