-- One row per stratum: the share of its claims that were analysed. A stratum with no claims takes
-- its project's rate times the effects of its period and its age band, both measured within the
-- customer and country, each as analysed over expected.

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
