-- One row per project: its product, customer and site, and how its countries and ages are read.

with claims_by_customer as (
    select
        w2_project_names.project,
        customer,
        sum(claims) as claims,
        sum(if(country is null, 0, claims)) as with_country,
        sum(mis_only) as mis_only
    from w1_claim_tallies
    join w2_project_names on written = coalesce(w1_claim_tallies.project, '')
    where source = 'claims'
    group by all
),

claimed as (
    select
        project,
        first(customer order by customer is null, claims desc, customer) as customer,
        ratio(sum(with_country), sum(claims)) as country_share,
        ratio(sum(mis_only), sum(claims)) as mis_only_share
    from claims_by_customer
    group by all
),

produced as (
    select
        w2_project_names.project,
        bool_and(country is not null) as has_country,
        if(count(distinct site) = 1, max(site), null) as site
    from stg_production
    join w2_project_names on written = coalesce(stg_production.project, '')
    group by w2_project_names.project
),

sold as (
    select
        w2_project_names.project,
        bool_and(country is not null) as has_country,
        bool_and(production_month is not null) as has_production_month
    from stg_sales
    join w2_project_names on written = coalesce(stg_sales.project, '')
    group by all
    -- Sales that do not say when the parts were made cannot be cut to a production window.
    having has_production_month or not production_is_scoped()
),

described as (
    select
        project,
        coalesce(
            listed.product,
            if(project = 'All', (select if(count(distinct product) = 1, max(product), 'All')
                                 from stg_projects), null),
            if(exists (from stg_projects), project, 'All')
        ) as product,
        listed.product is null and project <> 'All' and exists (from stg_projects) as unlisted,
        listed.customer as listed_customer,
        coalesce(listed.customer, claimed.customer, 'All') as customer,
        coalesce(listed.site, produced.site) as site,
        coalesce(listed.parts_per_vehicle, 1) as parts_per_vehicle,
        sold.has_country is not null as has_sales,
        coalesce(sold.has_country, produced.has_country, false)
            and coalesce(country_share,
                         exists (from claims_by_customer where with_country > 0)::integer)
                >= greatest(setting('min_usable_share')::double, 0.5) as by_country,
        coalesce(mis_only_share, 0) as mis_only_share
    from (select distinct project from w2_project_names)
    left join stg_projects as listed using (project)
    left join claimed using (project)
    left join produced using (project)
    left join sold using (project)
)

select
    described.*,
    coalesce(mis_counts, setting('mis_counts'), 'calendar') as mis_counts,
    coalesce(mis_source, 'assumed') as mis_source,
    -- All the ages of a project must be counted the same way. Dates can be turned into completed
    -- months, but a mis in completed months cannot be turned into calendar months. So a project
    -- uses completed months if over 5% of its claims give only such a mis.
    if(
        coalesce(mis_counts, setting('mis_counts')) in ('completed', 'started')
            and mis_only_share > 0.05,
        'completed',
        'calendar'
    ) as age_rule
from described
left join w2_mis_conventions using (customer)
