-- One row per block with a corrective action, and period of production: its first and last month.

with starts as (
    select
        product, component, technology, era, first_month,
        min(month_of(effective_date)) - 1 as earlier_end
    from w6_block_actions
    group by all
    union all by name
    select distinct product, component, technology, 0 as era from w6_block_actions
)

select
    product, component, technology, era, first_month,
    lead(earlier_end) over (partition by product, component, technology order by era) as last_month
from starts
