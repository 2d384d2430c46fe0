-- One row per product, customer, year of repair and finding: sums over fact_claims, of which
-- `weighed` counts the analysed parts that have a weight. The rows with no outcome count the claims.
-- A part whose failure code is not listed has no weight there, though it is the supplier's. Here it
-- takes its share of its stratum's claims, and the other parts' weights shrink to make room.
-- A stratum also stands for those like it that had no analysis by chance: for claims / found in
-- all, where found = 1 - (1 - the share analysed) ^ claims. The unlisted parts raise that share.

-- materialized: ephemeral

with found as materialized (
    select
        project, country, customer, outcome, component,
        year(repair_month)::integer as year,
        -- The months that are periods of their own stay apart.
        greatest(month_of(repair_month), (select max(as_of) - 9 from w2_study_month)) as month,
        age_band(mis) as band_start,
        count(*) as analysed,
        count(base) as weighed,
        total(base) as weight,
        total(base * base / 1024) as square_1024s,
        max(base) as largest,
        total(if(cost is null, 0, base)) as costed,
        sum(try_cast(base * cost * 1024 as bigint)) as cost_1024ths
    from (select *, if(outcome = 'unknown_code' and in_rates, 1, weight) as base from fact_claims)
    where outcome <> 'unknown_responsibility'
    group by all
),

strata as (
    select
        *,
        if(month > (select max(as_of) - 9 from w2_study_month), month_text(month), year::varchar)
            as period,
        sum(weighed) over stratum as judged,
        sum(if(outcome = 'unknown_code', 0, weighed)) over stratum as listed,
        from_units(sum(in_units(if(outcome = 'unknown_code', 0, weight))) over stratum) as listed_weight,
        sum(if(outcome = 'unknown_code', weighed, 0)) over band as band_unlisted
    from found
    window
        stratum as (partition by project, country, year, month, band_start),
        band as (partition by project, country, band_start)
),

bands as (
    select project, country, band_start, sum(claims) as band_claims, sum(analysed) as band_listed
    from sampling_coefficients
    group by all
),

scaled as (
    select
        strata.*,
        1 - (1 - ratio(band_listed, band_claims)) ** claims as found_listed,
        1 - (1 - ratio(band_listed + band_unlisted, band_claims)) ** claims as found_any,
        ratio(if(listed > 0, listed_weight * found_listed, claims), found_any) as stood_for,
        ratio(stood_for, judged) * if(outcome = 'unknown_code', 1, ratio(listed, listed_weight))
            as factor
    from strata
    left join sampling_coefficients using (project, country, period, band_start)
    left join bands using (project, country, band_start)
),

sums as (
    select
        product, scaled.customer, year, outcome, component,
        sum(analysed)::bigint as analysed,
        sum(weighed)::bigint as weighed,
        total(weight * factor) as weight,
        total(square_1024s * factor * factor) * 1024 as weight_square,
        max(largest * factor) as largest_weight,
        total(costed * factor) as costed_weight,
        sum((cost_1024ths * factor)::hugeint)::double / 1024 as cost
    from scaled
    left join (select project, product from w2_study_projects) using (project)
    group by all
),

claimed as (
    select
        product, counts.customer, year,
        sum(claims)::bigint as claims, sum(unrepresented)::bigint as unrepresented
    from (
        select
            project, customer, year(repair_month)::integer as year,
            count(*) as claims, sum(unrepresented::integer) as unrepresented
        from fact_claims
        where in_rates
        group by all
    ) as counts
    join w2_study_projects using (project)
    group by all
)

from sums union all by name from claimed
