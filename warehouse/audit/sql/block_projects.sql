-- One row per block and project that holds it: what the project brings to the block's life table.

select
    product, component, technology, project,
    coalesce(sum(failures), 0)::bigint as failures,
    coalesce(total(exposure), 0) as exposure
from w6_project_blocks
left join (from w6_era_cells where in_library) using (product, component, technology, project)
group by product, component, technology, project
