-- One row per claim, rejected ones included, and per analysis, which may have to stand for a
-- missing claim. It has every delivered column, as staged.

-- materialized: ephemeral

select 'claims' as source, row_id as claim, * from stg_claims
union all by name
select 'rejected' as source, row_id as claim, * from rejected_claims
union all by name
select 'analyses' as source, stand_in(row_id) as claim, * from stg_analyses
