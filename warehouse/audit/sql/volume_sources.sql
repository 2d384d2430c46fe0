-- One row per sheet or file of volumes, project, country and month: its rows in the study.

with volumes as (
    select
        'production' as table_name, row_id, project, country, production_month,
        null::date as sale_month, quantity, file, line
    from stg_production
    union all
    select 'sales', row_id, project, country, production_month, sale_month, quantity, file, line
    from stg_sales
),

used as (
    select
        table_name, file, coalesce(project, '') as written, country, production_month, sale_month,
        count(*) as used_rows, total(quantity) as quantity,
        min(line) as lowest, max(line) as highest
    from volumes
    anti join w7_warranty_set_aside using (table_name, row_id)
    group by table_name, file, written, country, production_month, sale_month, line // 10000000
),

files as (
    select file, sheets from raw_production
    union all
    select file, sheets from raw_sales
)

select
    table_name, project, country, production_month, sale_month, file,
    sheet_of(lowest, sheets) as sheet,
    min(row_of(lowest, sheets)) as first_line, max(row_of(highest, sheets)) as last_line,
    sum(used_rows)::bigint as used_rows, sum(quantity order by written) as quantity
from used
join w2_project_names using (written)
left join files using (file)
group by all
