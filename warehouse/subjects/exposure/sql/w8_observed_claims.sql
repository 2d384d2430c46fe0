-- One row per claim observed in a market of the study, and the month in which it became known. It is
-- `counted` if it has a cell, be it a part's `first` claim or its second. A first claim that lacks
-- an age is observed and not counted. The rows are millions, and as quick to compute again as to
-- store.

-- materialized: ephemeral

with origins as materialized (
    select
        origin, market, project_number, warranty_months, first_month, last_mis,
        age_rule = 'completed' as completed, known_until - last_month as held_months
    from w8_markets join w2_claim_origins using (project, country)
)

select
    origin, market, project_number, production_month, repair_month, mis, cost,
    excluded is null as in_laws,
    case when completed then 2 when mis = warranty_months then 1 else 0 end as kind,
    greatest(reported_month, repair_month + held_months) as known_month,
    observed and claim >= 0 as first,
    excluded is null or (
        excluded = 'second claim on the same part' and usable and repair_month >= first_month
        and mis <= last_mis and production_in_scope(production_month)
    ) as counted
from w5_clean_claims
join origins using (origin)
where counted or (first and not usable)
