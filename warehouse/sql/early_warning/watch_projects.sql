-- One row per project in the study: its product, and what it has to be watched with.

select
    project, product,
    project in (select distinct project from watch_volumes) as has_volumes,
    coalesce(claims, 0)::bigint as claims,
    coalesce(placed, 0)::bigint as placed,
    (select max(as_of) from study_month) as as_of
from (select distinct project, product from study_markets where left_out is null)
left join (
    select project, sum(claims) as claims, sum(placed) as placed from watch_dating group by all
) using (project)
