-- One row per project, component with a corrective action, country, month of sale and period of
-- production: the share of the cohort's exposure that belongs to the period. It is 1 if the whole
-- cohort was made in the period. Otherwise a failure with no production date cannot be placed, so
--     share = the share of parts made in the period * the share of analyses with a production date

with volumes as (
    select project, country, (sale_month + shift)::integer as sale_month, production_month, units
    from w4_volumes_in_service
    join w2_study_projects using (project)
    semi join (from w6_project_blocks semi join w6_block_eras
        using (product, component, technology))
        using (project)
    cross join range(2) as shifts (shift)
    where production_in_scope(production_month) and (shift = 0 or age_rule = 'completed')
),

shares as (
    select
        project, component, country, sale_month, era,
        total(if(
            -- A part with no month of production was made no later than its month of sale.
            coalesce(production_month >= first_month, first_month is null)
            and coalesce(coalesce(production_month, sale_month) <= last_month, true),
            units, 0
        )) / nullif(total(units), 0) as share,
        count(production_month) = count(*) as known
    from volumes
    join w6_project_blocks using (project)
    join w6_block_eras using (product, component, technology)
    group by project, component, country, sale_month, era
),

dated as (
    select
        project, (repair_month - mis) // 12 as sale_year,
        count(made_month) as dated, count(*) as analysed
    from w5_clean_analyses
    join w2_claim_origins using (origin)
    where used
    group by all
)

select
    project, component, country, sale_month, era,
    share = 1 as whole,
    if(whole, 1, share * coalesce(ratio(dated, analysed), overall, 0)) as share
from (select *, sale_month // 12 as sale_year from shares where share = 1 or (share > 0 and known))
left join dated using (project, sale_year)
left join (select project, ratio(sum(dated), sum(analysed)) as overall from dated group by project)
    using (project)
