-- One row per project, country and customer that buys it, with the months that it has delivered. A
-- customer named on under 5% of a market's claims is taken for a typing error, and ignored.

with supplied as (select distinct project, country from w4_volumes_in_service),

claimed as (
    select project, country, customer, sum(claims)::bigint as claims
    from w3_claim_counts
    group by project, country, customer
),

main_claimed as (
    from claimed
    qualify claims >= least(
        0.05 * sum(claims) over (partition by project, country),
        max(claims) over (partition by project, country)
    )
),

buyers as (
    select project, country,
        coalesce(claimed.customer, w2_study_projects.customer) as customer, claims
    from supplied
    join w2_study_projects using (project)
    left join main_claimed as claimed using (project, country)
),

calendar as (select max(as_of) as as_of, bool_or(has_reported) as any_reported from w2_study_month)

select
    project,
    country,
    customer,
    row_number() over (partition by project, country order by claims desc, customer) = 1 as is_main,
    coalesce(known_until, calendar.as_of) as known_until,
    coalesce(has_reported, any_reported) as has_reported,
    coalesce(known_until, calendar.as_of)
        - if(coalesce(has_reported, any_reported), 0, setting('unreported_months')::integer)
        as last_month
from buyers
left join w2_study_month using (customer)
cross join calendar
