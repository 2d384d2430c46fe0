-- One row per project, month of production, month in service and finding: the young parts analysed.

select
    project, made_month as production_month, mis,
    case outcome
        when 'no_trouble_found' then 'No trouble found'
        when 'customer' then 'Customer''s responsibility'
        else component
    end as cause,
    sum(analysed)::bigint as analysed
from (
    select origin, meaning, made_month, mis, count(*) as analysed
    from w5_clean_analyses
    where used and made_month is not null and mis < setting('early_warning.watch_months')::integer
    group by all
)
join w2_claim_origins using (origin)
join w2_analysis_outcomes using (meaning)
group by all
