-- One row per project, component, failure mode, month in service and kind of cell: the analysed
-- failures that are the supplier's.

select project, component, failure_mode, mis, kind, count(*) as failures
from clean_claims
where excluded is null and outcome = 'supplier'
group by all
