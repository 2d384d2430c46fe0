-- One row per origin, meaning, month in service and period of production: the analysed failures
-- that are the supplier's, and their block.

with counts as (
    select
        origin, meaning, mis,
        if(failure_eras.analysis_row is null, 0, era) as era,
        count(*) as failures
    from clean_analyses
    left join failure_eras using (analysis_row)
    where used
    group by 1, 2, 3, 4
)

select
    origin, meaning, project, product, component, technology, failure_mode, mis,
    cell_kind(age_rule, mis, warranty_months) as kind,
    era,
    failures
from counts
join origin_markets using (origin)
join analysis_outcomes using (meaning)
left join project_blocks using (project, component)
where outcome = 'supplier'
