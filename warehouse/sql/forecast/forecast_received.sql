-- One row per product, market, month of repair and standing: the real claims known by the as-of
-- month. The forecast describes the `covered` ones, and the `held back` ones of recent months.

with counts as (
    select
        project, country, repair_month, market,
        case
            when market is null and (
                country <> 'All' or project in (select project from study_markets where country = 'All')
                or project not in (select project from forecast_markets union select 'All')
            ) then 'outside the study'
            when market is not null and not production_in_scope(production_month) then 'outside the study'
            when clean_claims.mis > end_mis
                or (last_mis = end_mis and excluded = 'past the warranty or the age limit')
                then 'past the limit'
            when excluded like 'no volumes for its %' then 'outside the study'
            when repair_month > last_month or reported_month > known_until then 'held back'
            else 'covered'
        end as standing,
        count(*) as claims
    from clean_claims
    left join forecast_markets using (project, country)
    where excluded is distinct from 'after the as-of month'
    group by all
)

select product, market, repair_month, standing, sum(claims)::bigint as claims
from counts
join study_projects using (project)
group by all
