-- One row per analysed failure of a block with a corrective action: its period of production
-- between actions. `era` is empty where that period is mixed or not known.

with acted_on as materialized (
    select origin, meaning, project, country, product, component, technology
    from w6_project_blocks
    semi join w6_block_eras using (product, component, technology)
    join w2_claim_origins using (project)
    join w2_analysis_outcomes using (component)
),

failures as materialized (
    select analysis_row, origin, meaning, repair_month - mis as sale_month, made_month
    from w5_clean_analyses
    semi join acted_on using (origin, meaning)
    where used
),

placed as (
    select analysis_row, era
    from failures
    join acted_on using (origin, meaning)
    join w6_era_cohorts using (project, component, country, sale_month)
    join w6_block_eras using (product, component, technology, era)
    where whole or (
        made_month between coalesce(first_month, made_month) and coalesce(last_month, made_month)
    )
)

select analysis_row, era from failures left join placed using (analysis_row)
