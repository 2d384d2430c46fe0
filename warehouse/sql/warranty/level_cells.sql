-- One row per law outside the library, month in service and kind of cell: failures and exposure.

with projects as (
    select
        product, mis, kind, claims, analysed, exposure, sampled_exposure,
        coalesce(failures, 0) as failures
    from project_exposure
    join study_projects using (project)
    left join (
        select project, mis, kind, sum(failures) as failures from project_failures group by all
    ) using (project, mis, kind)
),

products as (
    select
        product, mis, kind,
        sum(claims) as claims,
        sum(analysed) as analysed,
        sum(failures) as failures,
        total(exposure) as exposure,
        total(sampled_exposure) as sampled_exposure
    from projects
    group by product, mis, kind
)

select
    'claims' as level, product, null::varchar as component, null::varchar as technology,
    null::varchar as failure_mode, null::varchar as site, mis, kind,
    claims::bigint as failures, exposure
from products

union all by name

select
    'product' as level, product, mis, kind, failures::bigint as failures,
    if(
        setting('sampling') = 'cell',
        sampled_exposure,
        exposure * coalesce(ratio(sum(analysed) over whole, sum(claims) over whole), 0)
    ) as exposure
from products
where exists (from stg_analyses)
window whole as (partition by product)
