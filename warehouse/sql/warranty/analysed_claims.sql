-- One row per analysed claim behind the laws. Its month of production may come from its analysis.

select
    claim_row, analysis_row, claims.project, claims.country, sale_month, claims.mis, kind, outcome,
    component, failure_mode,
    coalesce(
        production_month,
        if(month_of(production_date) <= repair_month, month_of(production_date), null)
    ) as made_month
from clean_claims as claims
join stg_analyses on row_id = analysis_row
where excluded is null and outcome in ('supplier', 'customer', 'no_trouble_found')
