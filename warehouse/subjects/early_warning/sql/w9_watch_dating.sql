-- One row per project, month in which claims became known and month of repair: the claims, those
-- that are usable, and those that can also be placed in a month of production.

select project, known_month, repair_month, claims, usable, placed
from (
    select
        project_number, known_month, repair_month,
        count(*) as claims,
        sum(usable::integer)::bigint as usable,
        count(production_month) as placed
    from w9_watch_claims
    group by all
)
join w9_watch_numbers using (project_number)
