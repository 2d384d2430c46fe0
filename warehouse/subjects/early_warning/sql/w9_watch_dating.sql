-- One row per project, month in which claims became known and month of repair: the claims, those
-- that are usable, and those that can also be placed in a month of production.

select
    project, known_month, repair_month,
    sum(first_claims + unusable)::bigint as claims,
    sum(first_claims)::bigint as usable,
    sum(if(production_month is null, 0, first_claims))::bigint as placed
from w8_cohort_claims
join w8_projects using (project_number)
group by all
