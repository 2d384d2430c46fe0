-- One row per project, country and lag: the share of production sold that many months later.

with usual as (
    select generate_subscripts(shares, 1) - 1 as lag_months, unnest(shares)::double as share
    from (
        select [36.64, 26.46, 14.17, 8.00, 5.01, 3.16, 1.96, 1.26, 0.93, 0.53, 0.39, 0.27, 1.22]
            as shares
    )
),

produced as (
    select distinct w2_project_names.project, coalesce(country, '') as delivered_country
    from stg_production
    join w2_project_names on written = coalesce(stg_production.project, '')
),

-- The closest match wins. Where production has no country, the countries' lags are averaged.
delivered as (
    select produced.*, lag_months, share
    from produced
    join stg_sales_lag as lags
        on coalesce(lags.project, produced.project) = produced.project
        and (delivered_country = ''
             or coalesce(lags.country, delivered_country) = delivered_country)
    where share > 0
    qualify rank() over (
        partition by produced.project, delivered_country
        order by lags.project is null, (lags.country is null) <> (delivered_country = '')
    ) = 1
),

chosen as (
    select *, 'production and sales_lag' as source from delivered
    union all by name
    select *, 'production and default lag' as source
    from produced anti join delivered using (project, delivered_country), usual
)

select
    project,
    delivered_country,
    source,
    lag_months::integer as lag_months,
    total(share) / whole as share
from chosen
join (select project, delivered_country, total(share) as whole from chosen group by all)
    using (project, delivered_country)
group by project, delivered_country, source, lag_months, whole
