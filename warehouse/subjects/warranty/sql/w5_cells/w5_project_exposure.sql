-- One row per project, month in service and kind of cell: exposure before sampling, and after
-- its correction cell by cell.

select
    project,
    mis,
    kind,
    sum(w5_cells.claims)::bigint as claims,
    sum(w5_cells.analysed)::bigint as analysed,
    total(exposure) as exposure,
    total(exposure * coalesce(coefficient, 0)) as sampled_exposure
from w5_cells
left join sampling_coefficients using (project, country, period, band_start)
group by project, mis, kind
