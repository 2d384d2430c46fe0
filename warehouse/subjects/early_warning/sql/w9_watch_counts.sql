-- One row per project, month of production and look: the claims that became known in that month,
-- less those of the months of repair that are left out.

select
    project_number, production_month, known_month - production_month as look,
    sum(first_claims)::bigint as claims
from w8_cohort_claims
anti join (from w8_month_effects where left_out) using (project_number, repair_month)
where look >= 0
group by all
