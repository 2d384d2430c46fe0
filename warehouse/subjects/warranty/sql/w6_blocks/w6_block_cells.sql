-- One row per block, month in service and kind of cell, for the production that the library
-- describes: failures, and exposure by both sampling corrections.

select
    product, component, technology, mis, kind, single_coefficient,
    sum(failures)::bigint as failures,
    total(cell_exposure) as cell_exposure,
    total(single_exposure) as single_exposure
from w6_era_cells
where in_library
group by product, component, technology, mis, kind, single_coefficient
