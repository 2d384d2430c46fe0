-- One row per analysed failure of a block, with the lines of its analysis and of its claim.

with files as (select distinct source, file_rank, file from claim_tallies)

select
    product, component, technology, failure_mode, project, mis,
    era as period,
    coalesce(in_library, false) as in_library,
    analyses.file, line,
    claims.file as claim_file,
    if(claim >= 0, claim_line, null) as claim_line
from block_failures
left join (select project, component, era, mis, kind, in_library from era_cells)
    using (project, component, era, mis, kind)
join (from files where source = 'analyses') as analyses on analyses.file_rank = file_of(analysis_row)
left join (from files where source = 'claims') as claims on claims.file_rank = file_of(claim)
where product is not null
order by product, component, technology, analysis_row
