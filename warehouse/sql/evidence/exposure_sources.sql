-- One row per project and file of volumes, claims or analyses: its rows in the study.

with volumes as (
    select 'production' as table_name, row_id, project, file, line from stg_production
    union all
    select 'sales', row_id, project, file, line from stg_sales
),

files as (
    select distinct if(source = 'analyses', 'analyses', 'claims') as table_name, file_rank, file
    from claim_tallies
),

studied as (
    select 'claims' as table_name, origin, file_of(claim) as file_rank,
        count(*) as used_rows, min(line) as first_line, max(line) as last_line
    from clean_claims
    where excluded is null and claim >= 0
    group by origin, file_rank
    union all
    select 'analyses', origin, file_of(analysis_row) as file_rank, count(*), min(line), max(line)
    from clean_analyses
    where excluded is null
    group by origin, file_rank
),

used as (
    select project_names.project, table_name, file, 1 as used_rows, line as first_line, line as last_line
    from volumes
    anti join warranty_set_aside using (table_name, row_id)
    join project_names on written = coalesce(volumes.project, '')
    union all
    select project, table_name, file, used_rows, first_line, last_line
    from studied
    join claim_origins using (origin)
    join files using (table_name, file_rank)
)

select
    project, table_name, file,
    sum(used_rows)::bigint as used_rows,
    min(first_line) as first_line,
    max(last_line) as last_line
from used
group by project, table_name, file
