-- One row per first claim in the study: when it became known and, if it can be placed, when its
-- part was made. Production dates from analyses are not used, because they arrive later and would
-- change the counts of past looks. The rows are millions, and as quick to compute again as to
-- store.

-- materialized: ephemeral

with origins as materialized (
    select origin, project_number, has_reported
    from w2_claim_origins join w9_watch_markets using (project, country)
)

select
    project_number, repair_month, mis,
    if(has_reported, greatest(reported_month, repair_month),
       repair_month + setting('unreported_months')::integer) as known_month,
    excluded is null as usable,
    if(excluded is null, production_month, null) as production_month
from w5_clean_claims
join origins using (origin)
where claim >= 0 and observed and (excluded is null or not w5_clean_claims.usable)
