-- One row per origin and meaning that is the supplier's failure of a block. `block_rank` sorts as
-- the block's names do.

select
    origin, meaning, product, component, technology, failure_mode, project,
    (dense_rank() over (order by product, component, technology))::integer as block_rank
from w6_project_blocks
join w2_claim_origins using (project)
join w2_analysis_outcomes using (component)
where outcome = 'supplier' and product is not null
