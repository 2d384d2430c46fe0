-- One row per project and month of production.

select distinct project, production_month from watch_volumes
