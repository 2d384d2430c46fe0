-- One row per origin and meaning that is the supplier's failure of a block. `block_rank` sorts as
-- the block's names do.

select
    origin, meaning, product, component, technology, failure_mode, project,
    (dense_rank() over (order by product, component, technology))::integer as block_rank
from project_blocks
join claim_origins using (project)
join analysis_outcomes using (component)
where outcome = 'supplier' and product is not null
