-- One row per analysis received by the as-of month: its claim, found by identifier or else by
-- vehicle and day of repair. An analysis whose claim is missing stands for it.

with calendar as (
    select
        last_day(first_day(max(as_of))) as as_of_day,
        last_day(first_day(max(last_plausible))) as last_plausible_day
    from w2_study_month
),

-- Not materialized: reading these columns twice is quicker than keeping them, and takes no memory.
claims as not materialized (
    select
        row_id as claim, line as claim_line, claim_id, vin, repair_date,
        comes_later(repair_date, reported_date, as_of_day, last_plausible_day) as hidden
    from (from stg_claims union all by name from rejected_claims), calendar
),

identified as materialized (
    select
        row_id as analysis_row, line, meaning, claim, claim_line,
        month_of(production_date) as analysed_production_month
    from stg_analyses
    join w2_analysis_outcomes as meant
        on meant.responsibility = coalesce(stg_analyses.responsibility, '')
        and meant.failure_code = coalesce(stg_analyses.failure_code, '')
    cross join calendar
    left join claims
        on claims.claim_id = stg_analyses.claim_id and (not hidden or received_date is null)
    where received_date is null or received_date <= as_of_day
),

by_vehicle as (
    select analysis_row, claim, claim_line
    from (
        select row_id as analysis_row, vin, repair_date,
            row_number() over (partition by vin, repair_date order by row_id) as nth
        from stg_analyses
        semi join (from identified where claim is null) on analysis_row = row_id
    )
    join (
        select claim, claim_line, vin, repair_date,
            row_number() over (partition by vin, repair_date order by claim) as nth
        from claims
        where claim_id is null and not hidden and real_vin(vin)
    ) using (vin, repair_date, nth)
)

select
    analysis_row, line, meaning, analysed_production_month,
    coalesce(identified.claim, by_vehicle.claim, stand_in(analysis_row)) as claim,
    coalesce(identified.claim_line, by_vehicle.claim_line) as claim_line
from identified
left join by_vehicle using (analysis_row)
