-- One row per customer: what its delivered mis counts, and how that is known.

with matches as (
    select
        coalesce(stg_projects.customer, w1_claim_tallies.customer, 'All') as customer,
        sum(with_both) as rows_with_both,
        sum(calendar) as calendar,
        sum(completed) as completed,
        sum(started) as started
    from w1_claim_tallies
    left join stg_projects using (project)
    where source <> 'rejected' and with_mis > 0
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
left join customer_settings() as own on own.customer_key = setting_key(customer)
