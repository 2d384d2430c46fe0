-- One row per analysed part: its finding and its weight. Where the laws are corrected for parts
-- that come back more readily, so are the weights, and each market's keep their total.
-- The claims outside the rates have strata of their own, by origin, reason and year. There, each of
-- n analysed parts stands for at most 20 n claims, so that one part cannot decide a Pareto.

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
        if(judged and excluded is null, weight, null) as plain,
        plain / coalesce(returns_factor, 1) as corrected
    from facts_sample
    left join facts_weights using (market, repair_month, band_start)
    left join factors using (origin, meaning, band_start)
),

scales as (select market, total(plain) / total(corrected) as scale from weighted group by market),

outside as (
    select
        claim, part,
        count(*) over (partition by origin, excluded, year) as analysed,
        least(claims / analysed, 20 * analysed) as outside_weight
    from (select *, coalesce(repair_month // 12, 0) as year from facts_sample where judged)
    join (
        select origin, excluded, coalesce(repair_month // 12, 0) as year, count(*) as claims
        from w5_clean_claims
        where excluded is not null
        group by all
    ) using (origin, excluded, year)
)

select
    claim, part, origin, meaning,
    corrected * scale as weight,
    coalesce(weight, outside_weight) as weight_in_totals
from weighted
left join scales using (market)
left join outside using (claim, part)
