-- One row per stratum: the share of its claims that were analysed. For a stratum with no claims,
--     coefficient = min(1, the project's share * the period's effect * the age band's effect).
-- An effect is the parts analysed over those expected from the factors before it, within the same
-- customer and country, or over all of them where those have no claims.

with strata as materialized (
    select
        project, customer, country, period, band_start,
        sum(claims) as claims,
        sum(analysed) as analysed,
        total(exposure / 1024) * 1024 as unit_months
    from w5_cells
    group by project, customer, country, period, band_start
),

by_project as (
    select
        *,
        coalesce(
            ratio(sum(analysed) over own, sum(claims) over own),
            ratio(sum(analysed) over market, sum(claims) over market),
            ratio(sum(analysed) over (), sum(claims) over ()),
            0
        ) as rate
    from strata
    window own as (partition by project), market as (partition by customer, country)
),

market_periods as (
    select customer, country, period, ratio(sum(analysed), total(claims * rate)) as own_effect
    from by_project
    group by customer, country, period
),

periods as (
    select period, ratio(sum(analysed), total(claims * rate)) as general_effect
    from by_project
    group by period
),

by_period as (
    select by_project.* replace (rate * coalesce(own_effect, general_effect, 1) as rate)
    from by_project
    join market_periods using (customer, country, period)
    join periods using (period)
),

market_bands as (
    select customer, country, band_start, ratio(sum(analysed), total(claims * rate)) as own_effect
    from by_period
    group by customer, country, band_start
),

bands as (
    select band_start, ratio(sum(analysed), total(claims * rate)) as general_effect
    from by_period
    group by band_start
)

select
    product, project, by_period.customer, country, period, band_start, claims, analysed,
    coalesce(
        ratio(analysed, claims), least(rate * coalesce(own_effect, general_effect, 1), 1)
    ) as coefficient,
    claims = 0 as imputed,
    unit_months
from by_period
join market_bands using (customer, country, band_start)
join bands using (band_start)
join w2_study_projects using (project)
where exists (from stg_analyses)
