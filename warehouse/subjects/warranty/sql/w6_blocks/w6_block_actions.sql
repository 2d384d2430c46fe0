-- One row per corrective action and block that it applies to, with the period of production that it
-- opens. An action inside a month leaves that month mixed: it belongs to no period.

with applied as (
    select
        blocks.*, row_id, effective_date, description,
        month_of(effective_date) + (day(effective_date) > 1)::integer as first_month
    from stg_corrective_actions as actions
    join (select distinct product, component, technology from w6_project_blocks) as blocks
        on blocks.component = actions.component
        and blocks.product = coalesce(actions.product, blocks.product)
        and blocks.technology = coalesce(actions.technology, blocks.technology)
    where month_of(effective_date) <= (select max(as_of) from w2_study_month)
)

select
    *,
    dense_rank() over (partition by product, component, technology order by first_month) as era
from applied
