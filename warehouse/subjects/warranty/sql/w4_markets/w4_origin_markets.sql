-- One row per origin: its market, if it has one, and all that decides whether its claims count.

-- If some sales give no month of production, the range of production is unknown, and is left empty.
with produced as (
    select
        project,
        if(count(production_month) = count(*), min(production_month), null) as first_produced,
        if(count(production_month) = count(*), max(production_month), null) as last_produced
    from w4_volumes_in_service
    group by project
)

select
    origin, project, country,
    market.project is not null as has_market,
    produced.project is not null as has_volumes,
    left_out, first_produced, last_produced, last_mis, warranty_months, age_rule, known_until,
    first_month, last_month, cohort_start
from w2_claim_origins
left join w4_study_markets as market using (project, country)
left join (select project, country, min(sale_month) as cohort_start from w4_cohorts group by all)
    using (project, country)
left join produced using (project)
