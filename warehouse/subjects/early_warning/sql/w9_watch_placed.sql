-- One row per project and month: the share of the claims that became known in it that can be placed
-- in a month of production. It is shrunk towards the share of all claims up to that month:
--     share = (placed + 2 * usual_share) / (claims + 2)
-- Later months are not used, so they cannot change a past alarm.

with monthly as (
    select project, known_month, sum(placed)::bigint as placed, sum(claims)::bigint as claims
    from (
        select project, known_month, placed, claims from w9_watch_dating
        where known_month is not null
        union all
        select project, unnest(range(first_made, known_until + 1)), 0, 0
        from w8_markets, (select min(production_month) as first_made from w9_watch_volumes)
    )
    group by all
)

select
    project_number, known_month,
    coalesce(ratio(sum(placed) over so_far, sum(claims) over so_far), 1) as usual_share,
    (placed + 2 * usual_share) / (claims + 2) as share
from monthly
join w8_projects using (project)
window so_far as (partition by project_number order by known_month)
