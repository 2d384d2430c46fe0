-- One row per origin, meaning, month in service and period of production: the analysed failures
-- that are the supplier's, and their block.

with counts as (
    select
        origin, meaning, mis,
        if(w6_failure_eras.analysis_row is null, 0, era) as era,
        count(*) as failures
    from w5_clean_analyses
    left join w6_failure_eras using (analysis_row)
    where used
    group by 1, 2, 3, 4
)

select
    origin, meaning, project, product, component, technology, failure_mode, mis,
    cell_kind(age_rule, mis, warranty_months) as kind,
    era,
    failures
from counts
join w4_origin_markets using (origin)
join w2_analysis_outcomes using (meaning)
left join w6_project_blocks using (project, component)
where outcome = 'supplier'
