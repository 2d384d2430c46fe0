-- One row per analysed project, age band and component: its share of the claims and of their cost.
-- Each analysed part has the weight 1 / its sampling coefficient, which a correction of returns
-- changes as it does for the laws. With n parts analysed in the band,
--     share = (n * the project's weighted share + 5 * the product's) / (n + 5).
-- A band in which the product has no analysis takes the nearest younger band that has some, or else
-- the nearest older one. A component's price is the cost of its parts over that of all the parts
-- analysed in the same projects and years, so that neither a dear project nor inflation counts.

with parts as (
    select
        project, country, repair_month, age_band(mis) as band_start, cost, outcome,
        coalesce(component, '') as failed,
        case outcome
            when 'supplier' then component
            when 'customer' then 'Misuse'
            else 'No trouble found'
        end as component
    from w5_clean_analyses
    join w2_claim_origins using (origin)
    join w2_analysis_outcomes using (meaning)
    anti join w8_forecast_campaigns using (project, repair_month)
    where used
),

-- Periods are text, which is slow to build, so they are computed per month and joined to the parts.
periods as (
    select repair_month,
        repair_period(repair_month, (select max(as_of) from w2_study_month)) as period
    from (select distinct repair_month from w8_forecast_received)
),

weighed as materialized (
    select
        product, project, band_start, component,
        count(*) as parts, total(1 / coefficient / coalesce(returns_factor, 1)) as claims
    from parts
    join periods using (repair_month)
    join sampling_coefficients using (project, country, period, band_start)
    left join (select * exclude (component), coalesce(component, '') as failed from returns_factors)
        using (project, band_start, outcome, failed)
    where coefficient > 0
    group by product, project, band_start, component
),

of_product as (
    select product, band_start, component, total(claims) / whole as share
    from weighed
    join (select product, band_start, total(claims) as whole from weighed group by all)
        using (product, band_start)
    group by product, band_start, component, whole
),

bands as (
    select product, wanted, first(band_start order by band_start > wanted, abs(wanted - band_start))
        as band_start
    from (select distinct product, band_start from weighed),
        (select distinct age_band(mis) as wanted from range(241) as ages (mis))
    group by product, wanted
),

yearly_costs as materialized (
    select project, repair_month // 12 as year, component,
        count(cost) as costed, total(greatest(cost, 0) / 1024) as cost
    from parts
    group by all
),

-- Two made-up parts of the usual cost steady the price of a rare component.
prices as (
    select product, component,
        (coalesce(total(ratio(cost, mean)), 0) + 2) / (coalesce(sum(costed) filter (mean > 0), 0) + 2)
            as price
    from yearly_costs
    join (select project, year, ratio(total(cost), sum(costed)) as mean
          from yearly_costs group by all) using (project, year)
    join (select project, product from w2_study_projects) using (project)
    group by all
),

shares as (
    select
        projects.project, wanted as band_start, of_product.component, price,
        (coalesce(own.claims / band.claims * band.parts, 0) + 5 * of_product.share)
            / (coalesce(band.parts, 0) + 5) as share
    from (select distinct product, project from weighed) as projects
    join bands using (product)
    join of_product using (product, band_start)
    join prices using (product, component)
    left join weighed as own
        on (own.project, own.band_start, own.component)
            = (projects.project, wanted, of_product.component)
    left join (
        select project, band_start, total(claims) as claims, sum(parts) as parts
        from weighed group by all
    ) as band on band.project = projects.project and band.band_start = wanted
)

select
    project, band_start::integer as band_start, component, share,
    coalesce(ratio(share * price, whole), share) as cost_share,
    technology
from shares
left join (select project, component, technology from w6_project_blocks) using (project, component)
join (
    select project, band_start, list_sum(list(share * price order by component)) as whole
    from shares group by all
) using (project, band_start)
