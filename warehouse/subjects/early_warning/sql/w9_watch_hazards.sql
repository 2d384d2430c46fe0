-- One row per project and month in service: its claim rate, shrunk towards the project's mean.
--     hazard = (claims + 1) / (exposure + 1 / mean)
-- The alarms use only the ratios between ages.

with ages as (
    select project, mis, sum(claims) as claims, total(exposure) as exposure
    from w5_cells
    where mis <= 36
    group by all
),

means as (
    select project, ratio(sum(claims) + 0.5, sum(exposure::hugeint) + 1) as mean
    from ages
    group by all
)

select project_number, mis, (claims + 1) / (exposure + 1 / mean) as hazard
from ages
join means using (project)
join w8_projects using (project)
