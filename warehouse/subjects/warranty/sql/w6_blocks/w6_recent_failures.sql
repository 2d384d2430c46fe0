-- One row per project, component, period of production, month in service, kind of cell and month of
-- the last year: the analysed failures that became known in that month. Those of a campaign are left
-- out.

with counts as (
    select
        origin, meaning, mis, months_back,
        if(w6_failure_eras.analysis_row is null, 0, era) as era,
        count(*) as failures
    from w6_recent_arrivals
    anti join (from w6_left_out_months join w6_origin_blocks using (project, component))
        using (origin, meaning, repair_month)
    left join w6_failure_eras using (analysis_row)
    group by 1, 2, 3, 4, 5
)

select
    project, component, era, mis, cell_kind(age_rule, mis, warranty_months) as kind, months_back,
    sum(failures)::bigint as failures
from counts
join w4_origin_markets using (origin)
join w2_analysis_outcomes using (meaning)
where outcome = 'supplier' and era is not null
group by all
