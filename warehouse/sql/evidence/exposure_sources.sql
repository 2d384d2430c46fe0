-- One row per project and file of volumes, claims or analyses: its rows in the study.

with volumes as (
    select 'production' as table_name, row_id, project, file, line from stg_production
    union all
    select 'sales', row_id, project, file, line from stg_sales
),

studied as (select project, claim_row, analysis_row from clean_claims where excluded is null),

used as (
    select project_names.project, table_name, file, line
    from volumes
    anti join warranty_set_aside using (table_name, row_id)
    join project_names on written = coalesce(volumes.project, '')
    union all
    select studied.project, 'claims', file, line from studied join stg_claims on row_id = claim_row
    union all
    select studied.project, 'analyses', file, line
    from studied join stg_analyses on row_id = analysis_row
)

select
    project, table_name, file,
    count(*) as used_rows,
    min(line) as first_line,
    max(line) as last_line
from used
group by project, table_name, file
