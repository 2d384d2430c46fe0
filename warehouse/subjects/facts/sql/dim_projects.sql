-- One row per project of the facts.

with rated as (select distinct project, true as has_rates from fact_exposure)

select
    project,
    coalesce(product, if(exists (from stg_projects), project, 'All')) as product,
    coalesce(customer, 'All') as customer,
    site,
    coalesce(age_rule, 'calendar') as age_rule,
    coalesce(has_rates, false) as has_rates,
    (select currency from cost_currency) as currency
from (
    select project from fact_claims union select project from rated
    union select project from markets
)
left join w2_study_projects using (project)
left join rated using (project)
