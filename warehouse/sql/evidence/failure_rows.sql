-- One row per analysed failure of a block, with the lines of its analysis and of its claim.

with files as (select distinct source, file_rank, file from claim_tallies),

blocks as materialized (
    select
        origin, meaning, product, component, technology, failure_mode, project, mis, era,
        coalesce(in_library, false) as in_library,
        (dense_rank() over (order by product, component, technology))::integer as block_rank
    from block_failures
    left join (select project, component, era, mis, kind, in_library from era_cells)
        using (project, component, era, mis, kind)
    where product is not null
),

failures as (
    select
        analysis_row, line, claim, claim_line, origin, meaning, mis,
        if(failure_eras.analysis_row is null, 0, era) as period
    from clean_analyses
    left join failure_eras using (analysis_row)
    where used
)

select
    product, component, technology, failure_mode, project, mis, period, in_library,
    analyses.file, line, claims.file as claim_file, claim_line
from failures
join (select *, era as block_period from blocks) using (origin, meaning, mis)
join (from files where source = 'analyses') as analyses on analyses.file_rank = file_of(analysis_row)
left join (from files where source = 'claims') as claims on claims.file_rank = file_of(claim)
where block_period is not distinct from period
order by block_rank, analysis_row
