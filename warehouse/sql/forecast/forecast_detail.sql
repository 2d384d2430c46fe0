-- One row per project, component, basis and month: its share of the project's forecast, which is
-- spread over age bands by their parts and claim rates, then over components by each band's shares.

with seen as (
    select
        product, project_number, age_band(mis) as band_start, sum(claims) as claims,
        total(exposure * if(kind = 1 or (kind = 0 and mis = 0), 0.5, 1) / 1024) * 1024 as exposure
    from forecast_history
    join forecast_projects using (project_number)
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
    select project_number, (sum(claims) + 1) / (total(exposure * rate) + 1) as level
    from seen
    join usual using (product, band_start)
    group by all
),

parts as materialized (
    select
        project_number, basis, month, age_band(mis) as band_start,
        total(units * if(kind = 1 or (kind = 0 and mis = 0), 0.5, 1)) as units
    from forecast_ahead
    where months_ago = 0
    group by all
),

-- Five claims' worth of the product's rate steady a band that the project has hardly reached.
rates as (
    select
        bands.project_number, bands.band_start,
        (coalesce(claims, 0) + 5)
            / (coalesce(exposure, 0) + 5 / (nearest * coalesce(level, 1))) as rate
    from (
        select project_number, wanted.band_start, first(
            rate order by usual.band_start > wanted.band_start, abs(usual.band_start - wanted.band_start)
        ) as nearest
        from (select distinct project_number, band_start from parts) as wanted
        join forecast_projects using (project_number)
        join usual using (product)
        group by project_number, wanted.band_start
    ) as bands
    left join seen using (project_number, band_start)
    left join levels using (project_number)
),

weights as (
    select project_number, basis, month, band_start, units * rate as weight
    from parts
    join rates using (project_number, band_start)
),

spread as (
    select
        project_number, basis, month, band_start, coalesce(ratio(weight, whole), 1 / bands) as part
    from weights
    join (
        select
            project_number, basis, month, count(*) as bands,
            list_sum(list_sort(list(weight))) as whole
        from weights group by all
    ) using (project_number, basis, month)
),

-- Grouping by a number is much quicker than by a name.
components as materialized (
    select component, (row_number() over (order by component))::integer as component_number
    from (select distinct coalesce(component, 'Not analysed') as component from forecast_shares)
),

shares as (
    select project_number, band_start, component_number, share, cost_share
    from forecast_shares
    join forecast_projects using (project)
    join components on components.component = coalesce(forecast_shares.component, 'Not analysed')
),

split as (
    select
        project_number, basis, month, component_number,
        total(part * coalesce(share, 1) * 1048576) / 1048576 as share,
        total(part * coalesce(cost_share, 1) * 1048576) / 1048576 as cost_share
    from spread
    left join shares using (project_number, band_start)
    group by 1, 2, 3, 4
)

select
    project, coalesce(component, 'Not analysed') as component, basis, month::bigint as month,
    share, cost_share
from split
join forecast_projects using (project_number)
left join components using (component_number)
