-- One row per customer and day: the claims that became known that day. That is the day of the
-- report where most of the customer's claims have one, and else the day of the repair.

with dated as (
    select
        coalesce(listed_customer, stg_claims.customer, study_projects.customer) as customer,
        repair_date,
        reported_date
    from stg_claims
    join project_names on written = coalesce(stg_claims.project, '')
    join study_projects on study_projects.project = project_names.project
),

customers as (
    select customer, count(reported_date) >= 0.5 * count(*) as has_reported
    from dated
    group by all
)

select
    customer,
    has_reported,
    if(has_reported, reported_date, repair_date) as day,
    own.last_month as set_last_month,
    count(*) as claims
from dated
join customers using (customer)
left join customer_settings() as own on own.folded_customer = fold(customer)
where day is not null
group by all
order by all
