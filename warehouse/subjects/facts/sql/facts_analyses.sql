-- One row per analysed part: its finding and its weight. Where the laws are corrected for parts
-- that come back more readily, so are the weights, and each market's keep their total.

with factors as (
    select origin, meaning, band_start, returns_factor
    from returns_factors as own
    join w2_claim_origins using (project)
    join w2_analysis_outcomes as meant
        on if(meant.outcome = 'unknown_code', 'supplier', meant.outcome) = own.outcome
        and meant.component is not distinct from own.component
    where returns_factor > 0
),

weighted as materialized (
    select
        claim, part, origin, meaning, market,
        if(in_sample, weight, null) as plain,
        plain / coalesce(returns_factor, 1) as corrected
    from facts_sample
    left join facts_weights using (market, repair_month, band_start)
    left join factors using (origin, meaning, band_start)
),

scales as (select market, total(plain) / total(corrected) as scale from weighted group by market)

select claim, part, origin, meaning, corrected * scale as weight
from weighted
left join scales using (market)
