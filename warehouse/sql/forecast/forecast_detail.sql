-- One row per project, component, basis and month: the project's forecast, spread over its age
-- bands by their parts and claim rates, then over components by each band's shares.

with seen as (
    select
        product, project, age_band(mis) as band_start, sum(claims) as claims,
        total(exposure * if(kind = 1 or (kind = 0 and mis = 0), 0.5, 1) / 1024) * 1024 as exposure
    from forecast_history
    where months_ago = 0
    group by all
),

usual as (
    select product, band_start, (sum(claims) + 0.5) / total(exposure / 1024) / 1024 as rate
    from seen
    where exposure >= 1
    group by all
),

levels as (
    select project, (sum(claims) + 1) / (total(exposure * rate) + 1) as level
    from seen
    join usual using (product, band_start)
    group by all
),

parts as materialized (
    select
        product, project, basis, month, age_band(mis) as band_start,
        total(units * if(kind = 1 or (kind = 0 and mis = 0), 0.5, 1)) as units
    from forecast_ahead
    where months_ago = 0
    group by all
),

-- Five claims' worth of the product's rate steady a band that the project has hardly reached.
rates as (
    select
        bands.project, bands.band_start,
        (coalesce(claims, 0) + 5)
            / (coalesce(exposure, 0) + 5 / (nearest * coalesce(level, 1))) as rate
    from (
        select project, wanted.band_start, first(
            rate order by usual.band_start > wanted.band_start, abs(usual.band_start - wanted.band_start)
        ) as nearest
        from (select distinct product, project, band_start from parts) as wanted
        join usual using (product)
        group by project, wanted.band_start
    ) as bands
    left join seen using (project, band_start)
    left join levels using (project)
),

weights as (
    select project, basis, month, band_start, units * rate as weight
    from parts
    join rates using (project, band_start)
),

spread as (
    select project, basis, month, band_start, coalesce(ratio(weight, whole), 1 / bands) as part
    from weights
    join (
        select project, basis, month, count(*) as bands, list_sum(list_sort(list(weight))) as whole
        from weights group by all
    ) using (project, basis, month)
),

split as (
    select
        project, basis, month, coalesce(component, 'Not analysed') as component,
        total(part * coalesce(share, 1) * 1048576) / 1048576 as share,
        total(part * coalesce(cost_share, 1) * 1048576) / 1048576 as cost_share
    from spread
    left join forecast_shares using (project, band_start)
    group by 1, 2, 3, 4
)

select
    product, project, component, basis, first_day(month::integer) as month,
    expected * share as expected, cost * cost_share as cost
from split
join project_months using (project, basis, month)
