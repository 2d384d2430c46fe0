-- One row per project and component: its block. One list of failure codes serves all products, so
-- it does not say which components a product has. A product is given the components named by its
-- technologies or by its failures, and every component that is named for no product.

with projects as (
    select project, product, total(units) as units
    from w4_study_markets
    where left_out is null and exists (from stg_analyses)
    group by project, product
),

named as (
    select product, component from stg_technologies join w2_study_projects using (project)
    union
    select product, component
    from (
        select distinct origin, meaning from w5_clean_analyses
        where excluded is distinct from 'after the as-of month'
    )
    join w2_claim_origins using (origin)
    join w2_analysis_outcomes using (meaning)
    join w2_study_projects using (project)
    where component is not null
),

held as (
    from named
    union
    select product, component
    from (select distinct product from projects),
        (select component from stg_failure_codes except select component from named)
)

select
    project,
    product,
    component,
    coalesce(technology, 'Standard') as technology,
    units / nullif(product_units, 0) as volume_share
from projects
join (select product, total(units) as product_units from projects group by all) using (product)
join held using (product)
left join stg_technologies using (project, component)
where in_scope('technologies', coalesce(technology, 'Standard'))
