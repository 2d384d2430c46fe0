-- One row per project, market, customer, month of repair, age band and standing: the real claims
-- known by the as-of month. The forecast describes the `covered` ones, and the `held back` ones of
-- recent months.

with origins as materialized (
    select
        origin, product, project, market, w2_claim_origins.customer,
        last_mis, end_mis, last_month, known_until,
        market is null and (
            country <> 'All'
            or project in (select project from w4_study_markets where country = 'All')
            or project not in (select project from w8_markets union select 'All')
        ) as outside
    from w2_claim_origins
    join (select project, product from w2_study_projects) using (project)
    left join (select * exclude (product) from w8_markets) using (project, country)
),

counts as (
    select
        origin, repair_month, excluded, if(mis >= 0, age_band(mis), null)::integer as band_start,
        market is not null and not production_in_scope(production_month) as out_of_scope,
        mis > end_mis as past_end,
        reported_month > known_until as reported_later,
        count(*) as claims, count(*) filter (claim >= 0) as delivered,
        count(cost) as costed, sum(in_units(cost / 1024)) as cost_units
    from w5_clean_claims
    join origins using (origin)
    group by all
)

select
    product, project, market, customer, repair_month, band_start,
    case
        when outside or out_of_scope then 'outside the study'
        when past_end or (last_mis = end_mis and excluded = 'past the warranty or the age limit')
            then 'past the limit'
        when excluded like 'no volumes for its %' then 'outside the study'
        when repair_month > last_month or reported_later then 'held back'
        else 'covered'
    end as standing,
    sum(claims)::bigint as claims,
    sum(delivered)::bigint as delivered,
    sum(costed)::bigint as costed,
    from_units(sum(cost_units)) * 1024 as cost
from counts
join origins using (origin)
where excluded is distinct from 'after the as-of month'
group by all
