-- One row per project in the study: whether its volumes and claims give the months of production
-- that early warning needs, and the mean cost of its claims outside the months left out.

with costs as (
    select project_number, ratio(sum(cost_1024ths::hugeint), 1024 * sum(costed)) as mean_cost
    from w8_claims
    anti join (from w8_month_effects where left_out) using (project_number, repair_month)
    group by all
)

select
    project_number, project, product,
    project_number in (select distinct project_number from w9_watch_volumes) as has_volumes,
    coalesce(claims, 0)::bigint as claims,
    coalesce(placed, 0)::bigint as placed,
    (select max(as_of) from w2_study_month) as as_of,
    mean_cost
from w8_projects
left join costs using (project_number)
left join (
    select project, sum(claims) as claims, sum(placed) as placed from w9_watch_dating group by all
) using (project)
order by project_number
