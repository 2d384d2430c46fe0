-- One row per file, and per project, customer and country as its rows name them: how many rows
-- there are, and how their delivered mis compares with their dates.

-- materialized: by_delivery

with compared as (
    select
        source, file, file_of(row_id) as file_rank, project, customer, country,
        sale_date is not null as has_sale,
        mis is not null as has_mis,
        repair_date is not null as has_repair,
        mis - calendar_months(sale_date, repair_date) as past_calendar,
        if(has_sale and has_repair, mis - completed_months(sale_date, repair_date), null)
            as past_completed
    from w1_delivered_claims
)

select
    source, file, file_rank, project, customer, country,
    count(*) as claims,
    count(*) filter (has_mis and not has_sale) as mis_only,
    count(*) filter (has_mis and has_repair) as with_mis,
    count(past_calendar) as with_both,
    count(*) filter (past_calendar = 0) as calendar,
    count(*) filter (past_completed = 0) as completed,
    count(*) filter (past_completed = 1) as started
from compared
group by source, file, file_rank, project, customer, country
