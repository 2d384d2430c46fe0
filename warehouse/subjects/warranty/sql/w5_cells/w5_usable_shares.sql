-- One row per project and repair period: the share of the observed claims that can be placed in a
-- cell. Claims with no repair date or no project are spread in proportion:
--     share = usable / claims * the project's share with a date * the overall share with a project

with claims as (
    select
        project,
        repair_period(repair_month, (select max(as_of) from w2_study_month)) as period,
        sum(real_claims)::bigint as real_claims,
        sum(usable)::bigint as usable
    from (
        select origin, repair_month, count(*) as real_claims, sum(usable::integer) as usable
        from w5_clean_claims
        where observed
        group by all
    )
    join w2_claim_origins using (origin)
    group by all
),

studied as (select distinct project from w4_study_markets),

by_project as (
    select
        project,
        coalesce(ratio(sum(usable), sum(real_claims)), 1) as overall,
        coalesce(ratio(sum(real_claims) filter (period is not null), sum(real_claims)), 1) as dated
    from studied
    left join claims using (project)
    group by project
),

named as (
    select 1 - coalesce(ratio(
        sum(real_claims) filter (project = 'All' and 'All' not in (from studied)), sum(real_claims)
    ), 0) as with_project
    from claims
),

periods as (
    select distinct repair_period(month, as_of) as period
    from (select max(as_of) as as_of from w2_study_month),
        range((select min(first_month) from w4_study_markets), as_of + 1) as months (month)
)

select
    project,
    period,
    coalesce(ratio(usable, real_claims) * dated, overall) * with_project as usable_share
from by_project
cross join periods
left join claims using (project, period)
cross join named
