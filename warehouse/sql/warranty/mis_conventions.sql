-- One row per customer: what its delivered mis counts, and how that is known.

with both_ages as (
    select project, customer, mis, sale_date, repair_date from stg_claims
    union all
    select project, customer, mis, sale_date, repair_date from stg_analyses
),

matches as (
    select
        coalesce(stg_projects.customer, both_ages.customer, 'All') as customer,
        count(*) filter (sale_date is not null) as rows_with_both,
        count(*) filter (mis = calendar_months(sale_date, repair_date)) as calendar,
        count(*) filter (
            sale_date is not null and mis = completed_months(sale_date, repair_date)
        ) as completed,
        count(*) filter (
            sale_date is not null and mis = completed_months(sale_date, repair_date) + 1
        ) as started
    from both_ages
    left join stg_projects using (project)
    where mis is not null and repair_date is not null
    group by all
),

evidence as (
    select
        customer,
        case greatest(calendar, completed, started)
            when calendar then 'calendar'
            when completed then 'completed'
            else 'started'
        end as likeliest,
        rows_with_both >= 5
            and greatest(calendar, completed, started) >= 0.8 * rows_with_both as convincing
    from matches
)

select
    customer,
    coalesce(
        own.mis_counts, setting('mis_counts'), if(convincing, likeliest, 'calendar')
    ) as mis_counts,
    case
        when coalesce(own.mis_counts, setting('mis_counts')) is not null then 'set'
        when convincing then 'inferred'
        else 'assumed'
    end as mis_source
from evidence
left join customer_settings() as own on own.folded_customer = fold(customer)
