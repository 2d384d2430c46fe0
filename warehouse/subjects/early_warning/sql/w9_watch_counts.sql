-- One row per project, month of production and look: the claims that became known in that month.

select
    project_number, production_month, known_month - production_month as look,
    sum(first_claims)::bigint as claims
from w8_cohort_claims
where look >= 0 and look < setting('early_warning.watch_months')::integer
group by all
