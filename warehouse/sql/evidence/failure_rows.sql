-- One row per analysed failure of a block, with the lines of its analysis and of its claim.

select
    product, component, technology, failure_mode, project, mis,
    era as period,
    coalesce(in_library, false) as in_library,
    analyses.file, analyses.line,
    claims.file as claim_file,
    claims.line as claim_line
from block_failures
left join (select project, component, era, mis, kind, in_library from era_cells)
    using (project, component, era, mis, kind)
join (select row_id as analysis_row, file, line from stg_analyses) as analyses using (analysis_row)
left join (select row_id as claim_row, file, line from stg_claims) as claims using (claim_row)
where product is not null
order by product, component, technology, analysis_row
