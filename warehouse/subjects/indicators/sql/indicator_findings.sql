-- One row per product, customer, year of repair and finding: sums over fact_claims. The rows with no
-- outcome count the claims in the rates.
-- A part whose failure code is not listed has no weight, but its responsibility is known. So for
-- the shares of responsibility it takes its part of its stratum's claims, from the other parts.

-- materialized: ephemeral

with found as materialized (
    select
        project, country, customer, outcome, component, in_rates,
        year(repair_month)::integer as year,
        greatest(month_of(repair_month), (select max(as_of) - 9 from w2_study_month)) as recent_month,
        age_band(mis) as band_start,
        count(*) as analysed,
        count(weight) as weighed,
        sum(in_units(weight)) as weights,
        sum(in_units(weight * weight / 1024)) as squares,
        max(weight) as largest,
        sum(in_units(if(cost is null, 0, weight))) as costed,
        sum(try_cast(weight * cost * 1024 as bigint)) as cost_1024ths
    from fact_claims
    where outcome <> 'unknown_responsibility'
    group by all
),

strata as (
    select
        *,
        if(recent_month > (select max(as_of) - 9 from w2_study_month),
           month_text(recent_month), year::varchar) as period,
        if(in_rates and outcome = 'unknown_code', analysed, 0) as unlisted,
        sum(weighed + unlisted) over stratum as judged,
        coalesce(ratio(sum(weighed) over stratum, judged), 1) as kept
    from found
    window stratum as (partition by project, country, year, recent_month, band_start)
),

shared as (
    select
        strata.*,
        coalesce(ratio(claims, judged), 0) as own_weight
    from strata
    left join sampling_coefficients using (project, country, period, band_start)
),

sums as (
    select
        product, shared.customer, year, outcome, component,
        sum(analysed)::bigint as analysed,
        sum(weighed)::bigint as weighed,
        from_units(sum(weights)) as weight,
        from_units(sum(squares)) * 1024 as weight_square,
        max(largest) as largest_weight,
        from_units(sum(costed)) as costed_weight,
        sum(cost_1024ths)::double / 1024 as cost,
        total(coalesce(from_units(weights), 0) * kept + unlisted * own_weight) as share_weight,
        total(coalesce(from_units(squares), 0) * kept ** 2 + unlisted * own_weight ** 2 / 1024) * 1024
            as share_weight_square
    from shared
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

from (from sums union all by name from claimed)
order by product, customer, year, outcome, component
