-- One row per project, month in service, kind of cell and month of the last year: the exposure,
-- corrected for sampling, that the month added. A month of repair adds its exposure as its analyses
-- arrive. One with no analysis adds it at once. A row with a component holds the part of it that a
-- campaign takes out of that component's laws.

with arrived as (
    select project, repair_month, months_back, count(*) as arrived
    from w6_recent_arrivals
    join w2_claim_origins using (origin)
    group by all
),

cells as materialized (
    select
        project, mis, kind, repair_month,
        sum(analysed) as analysed,
        total(exposure * coefficient) as exposure
    from w6_sampled_cells
    where repair_month >= least(
        (select min(repair_month) from arrived), (select max(as_of) - 11 from w2_study_month)
    )
    group by all
),

shares as (
    select
        project, repair_month,
        coalesce(months_back, (select max(as_of) from w2_study_month) + 1 - repair_month)::integer
            as months_back,
        coalesce(ratio(arrived, analysed), 1) as share
    from (select project, repair_month, sum(analysed) as analysed from cells group by all)
    left join arrived using (project, repair_month)
    where arrived > 0 or analysed = 0
),

recent as materialized (
    select project, mis, kind, repair_month, months_back, exposure * share as exposure
    from cells
    join shares using (project, repair_month)
    where months_back <= 12
)

select project, mis, kind, months_back, total(exposure) as exposure, component
from (
    from recent
    union all by name
    from recent join w6_left_out_months using (project, repair_month)
)
group by project, mis, kind, months_back, component
