-- One row per project, month of production, month of repair, month in service and finding: the
-- parts analysed.

select
    project_number, made_month as production_month, repair_month, mis,
    case outcome
        when 'no_trouble_found' then 'No trouble found'
        when 'customer' then 'Customer''s responsibility'
        else component
    end as finding,
    count(*) as analysed
from w5_clean_analyses
join (select origin, project_number from w2_claim_origins join w8_projects using (project))
    using (origin)
join (select meaning, outcome, component from w2_analysis_outcomes) using (meaning)
where used
group by all
