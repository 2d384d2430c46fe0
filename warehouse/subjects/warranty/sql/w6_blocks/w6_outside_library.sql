-- One row per origin, meaning, month in service and period of production whose failures do not
-- count in their block's law.

select origin, meaning, mis, era
from w6_block_failures
anti join (from w6_era_cells where in_library) using (project, component, era, mis, kind)
