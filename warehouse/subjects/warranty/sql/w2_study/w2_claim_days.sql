-- One row per customer and day: the claims that became known that day. That is the day of the
-- report where most of the customer's claims have one, and else the day of the repair.

with dated as materialized (
    select
        coalesce(listed_customer, w1_claim_dates.customer, w2_study_projects.customer) as customer,
        is_report,
        day,
        sum(claims)::bigint as claims
    from w1_claim_dates
    join w2_project_names on written = coalesce(w1_claim_dates.project, '')
    join w2_study_projects on w2_study_projects.project = w2_project_names.project
    group by 1, 2, 3
),

customers as (
    select customer, sum(if(day is null, 0, claims)) >= 0.5 * sum(claims) as has_reported
    from dated
    where is_report
    group by all
)

select customer, has_reported, day, own.last_month as set_last_month, claims
from dated
join customers using (customer)
left join customer_settings() as own on own.customer_key = setting_key(customer)
where is_report = has_reported and day is not null
order by all
