-- One row per market with a mileage limit, month in service, months back and step of the odometer:
-- the claims that were not analysed, outside campaigns. The steps are 1/64 apart in the log.

-- materialized: ephemeral

with limited as materialized (
    select origin, project, country
    from w2_claim_origins
    semi join (from w4_study_markets where warranty_km is not null and left_out is null)
        using (project, country)
),

left_out as materialized (
    select distinct origin, repair_month from w6_left_out_months join limited using (project)
),

analysed as (select claim from w5_clean_analyses semi join limited using (origin) where used)

select
    origin, mis,
    ((select max(as_of) from w2_study_month) - repair_month)::integer as months_back,
    exp(round(ln(mileage_km) * 64) / 64) as mileage_km,
    count(*) as claims
from (from w5_clean_claims semi join limited using (origin) where excluded is null and part = 0)
join (select claim, mileage_km from w1_delivered_claims where mileage_km between 100 and 1e9)
    using (claim)
anti join analysed using (claim)
anti join left_out using (origin, repair_month)
where mis >= 2
group by all
