-- One row per project, month of production and look: the claims that became known in that month.

select project_number, production_month, known_month - production_month as look, count(*) as claims
from w9_watch_claims
where look >= 0 and look < setting('early_warning.watch_months')::integer and mis <= 36
group by all
