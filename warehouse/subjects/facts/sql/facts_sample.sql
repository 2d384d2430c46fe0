-- One row per analysed part. Those that are `judged` stand for claims. Unlike the laws, the facts
-- count a supplier's part whose failure code is not listed: its claims would else go to other
-- components.

-- materialized: ephemeral

select
    claim, part, origin, meaning, market, repair_month, excluded,
    age_band(mis) as band_start,
    meaning in (select meaning from w2_analysis_outcomes where outcome <> 'unknown_responsibility')
        as judged
from w5_clean_analyses
left join (select origin, market from w2_claim_origins join w8_markets using (project, country))
    using (origin)
