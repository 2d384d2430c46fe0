-- One row per block, month in service and kind of cell: failures, and exposure by both recipes.

with exposed as (
    select
        product, component, technology, mis, kind,
        sum(claims) as claims,
        sum(analysed) as analysed,
        coalesce(sum(failures), 0)::bigint as failures,
        total(exposure) as exposure,
        total(sampled_exposure) as cell_exposure
    from project_exposure
    join project_blocks using (project)
    left join (
        select project, component, mis, kind, sum(failures) as failures
        from project_failures
        group by all
    ) using (project, component, mis, kind)
    group by product, component, technology, mis, kind
)

select
    product, component, technology, mis, kind, failures, cell_exposure,
    ratio(sum(analysed) over block, sum(claims) over block) as single_coefficient,
    exposure * coalesce(single_coefficient, 0) as single_exposure
from exposed
window block as (partition by product, component, technology)
