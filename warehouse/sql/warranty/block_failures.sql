-- One row per analysed failure that is the supplier's: its block, and its period of production
-- between corrective actions. `era` is empty where that period is mixed or not known.

with failures as (
    select
        analysis_row, line, claim, claim_line, sale_month, made_month, mis, project, country,
        product, component, technology, failure_mode,
        cell_kind(age_rule, mis, warranty_months) as kind
    from clean_analyses
    join (
        select origin, project, country, age_rule, warranty_months
        from claim_origins join study_markets using (project, country)
    ) using (origin)
    join analysis_outcomes using (meaning)
    left join (select project, product, component, technology from project_blocks)
        using (project, component)
    where used and outcome = 'supplier'
),

placed as (
    select analysis_row, era
    from failures
    join era_cohorts using (project, component, country, sale_month)
    join block_eras using (product, component, technology, era)
    where whole or (
        made_month between coalesce(first_month, made_month) and coalesce(last_month, made_month)
    )
)

select
    analysis_row, line, claim, claim_line, project, product, component, technology, failure_mode,
    mis, kind,
    if(has_actions, era, 0) as era
from failures
left join placed using (analysis_row)
left join (select distinct product, component, technology, true as has_actions from block_eras)
    using (product, component, technology)
