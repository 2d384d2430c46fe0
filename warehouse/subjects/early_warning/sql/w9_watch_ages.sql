-- One row per month in service up to the last age that is charted: the first age that holds it.

select mis::integer as mis, min(age_months) as age_months
from range(25) as months (mis)
join unnest([3, 6, 12, 24]) as ages (age_months) on mis <= age_months
group by all
