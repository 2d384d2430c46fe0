-- One row per block with a corrective action, period of production, month in service and kind of
-- cell: failures, and exposure by the sampling correction that the settings choose.

select
    product, component, technology, era, in_library, mis, kind,
    sum(failures)::bigint as failures,
    total(exposure) as exposure
from w6_era_cells
semi join w6_block_eras using (product, component, technology)
group by product, component, technology, era, in_library, mis, kind
