-- One row per project, month of production, month of repair and month in which claims became known.
-- Dates of production that only an analysis gives are not used: they arrive later, and would change
-- what was known in earlier months.

select
    project_number, if(counted, production_month, null) as production_month, repair_month,
    known_month,
    sum(counted::integer)::bigint as claims,
    sum((counted and first)::integer)::bigint as first_claims,
    sum((not counted)::integer)::bigint as unusable
from w8_observed_claims
group by all
