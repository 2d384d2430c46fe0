-- One row per project, month of production and charted age: the claims since the age before.

select project_number, production_month, age_months, count(*) as claims
from w8_observed_claims
join w9_watch_ages using (mis)
where counted and first and production_month is not null
group by all
