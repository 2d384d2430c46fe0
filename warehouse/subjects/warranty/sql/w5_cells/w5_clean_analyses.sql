-- One row per analysis received by the as-of month, with its claim's cell. The `used` ones are
-- behind the laws. The month of production may come from the analysis.

-- An analysis is linked with its code's latest meaning. It takes an earlier one if it is dated
-- before that, by its own dates or else by its claim's repair. A code's first row has no start.
with earlier_meanings as materialized (
    select latest.meaning as latest_meaning, earlier.*
    from w2_analysis_outcomes as earlier
    join w2_analysis_outcomes as latest using (responsibility, failure_code)
    where earlier.valid_until is not null and latest.valid_until is null
),

redated as materialized (
    select analysis_row, earlier.meaning
    from (
        select
            analysis_row, meaning as latest_meaning,
            coalesce(received_date, analysed.repair_date, claimed.repair_date) as day
        from (from w3_analysis_links where meaning in (select latest_meaning from earlier_meanings))
        join stg_analyses as analysed on analysed.row_id = analysis_row
        left join stg_claims as claimed on claimed.row_id = claim
    )
    join earlier_meanings as earlier using (latest_meaning)
    where day < valid_until and (is_first or day >= valid_from)
),

links as (
    select linked.* replace (coalesce(redated.meaning, linked.meaning) as meaning)
    from w3_analysis_links as linked
    left join redated using (analysis_row)
)

select
    analysis_row,
    line,
    claim,
    part,
    claim_line,
    origin,
    meaning,
    repair_month,
    reported_month,
    mis,
    cost,
    coalesce(
        production_month,
        if(analysed_production_month <= repair_month, analysed_production_month, null)
    ) as made_month,
    excluded,
    excluded is null and meaning in (
        select meaning from w2_analysis_outcomes
        where outcome in ('supplier', 'customer', 'no_trouble_found')
    ) as used
from w5_clean_claims
join links using (claim, part)
