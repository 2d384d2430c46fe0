-- One row per analysed part: its finding and its weight. Where the laws are corrected for parts that
-- come back more readily, so are the weights, and each market's are scaled to keep their total.

-- materialized: ephemeral

with meanings as materialized (
    select origin, meaning, project, market, outcome, component, failure_mode, block_key
    from (select distinct origin, meaning from w5_clean_analyses)
    join w2_claim_origins using (origin)
    join w2_analysis_outcomes using (meaning)
    left join (select market, project, country from w8_markets) using (project, country)
    left join (from w6_project_blocks join block_keys using (product, component, technology))
        using (project, component)
),

factors as (
    select origin, meaning, band_start, returns_factor
    from meanings
    join returns_factors as own
        on own.project = meanings.project and own.outcome = meanings.outcome
        and own.component is not distinct from meanings.component
    where returns_factor > 0
),

weighted as materialized (
    select
        claim, part, origin, meaning, market,
        if(used, weight, null) as plain,
        plain / coalesce(returns_factor, 1) as corrected
    from (select *, age_band(mis) as band_start from w5_clean_analyses)
    join meanings using (origin, meaning)
    left join facts_weights using (market, repair_month, band_start)
    left join factors using (origin, meaning, band_start)
),

scales as (
    select market, total(plain) / total(corrected) as scale from weighted group by market
)

select claim, part, origin, meaning, outcome, component, failure_mode, block_key,
    corrected * scale as weight
from weighted
left join scales using (market)
join meanings using (origin, meaning)
