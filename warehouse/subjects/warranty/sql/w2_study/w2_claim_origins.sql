-- One row per project, customer and country as claims and analyses write them, with the names that
-- the study uses. The tables with a row per claim hold the number `origin` in place of these names.

with named as (select distinct project, customer, country from w1_claim_tallies)

select
    (row_number() over (order by named.project, named.customer, named.country))::integer as origin,
    hash(named.project, named.customer, named.country) as names_hash,
    w2_study_projects.project,
    coalesce(listed_customer, named.customer, w2_study_projects.customer) as customer,
    if(by_country, named.country, 'All') as country,
    named.country as delivered_country,
    by_country and named.country is null as lacks_country,
    age_rule = 'calendar' as by_calendar,
    age_rule = 'completed' and mis_counts = 'started' as counts_started
from named
join w2_project_names on written = coalesce(named.project, '')
join w2_study_projects on w2_study_projects.project = w2_project_names.project
