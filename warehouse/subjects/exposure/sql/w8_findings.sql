-- One row per project, month of production, month of repair, month in service, finding and month in
-- which it became known: the parts analysed, and the cost of their claims.

select
    project_number, made_month as production_month, repair_month, mis,
    case outcome
        when 'no_trouble_found' then 'No trouble found'
        when 'customer' then 'Customer''s responsibility'
        else component
    end as finding,
    greatest(month_of(received_date), repair_month + held_months) as known_month,
    count(*) as analysed,
    count(cost) as costed,
    coalesce(sum((cost * 1024)::bigint), 0)::double as cost_1024ths
from w5_clean_analyses
join (select row_id as analysis_row, received_date from stg_analyses) using (analysis_row)
join (
    select origin, project_number, known_until - last_month as held_months
    from w2_claim_origins join w8_markets using (project, country)
) using (origin)
join (select meaning, outcome, component from w2_analysis_outcomes) using (meaning)
where used
group by all
