-- One row per failure mode that a failure code names.

select failure_mode, string_agg(component, ', ' order by component) as components
from (select distinct failure_mode, component from stg_failure_codes where failure_mode is not null)
group by failure_mode
