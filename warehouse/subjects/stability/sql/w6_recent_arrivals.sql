-- One row per analysis behind the laws that a refresh first counted in the last year. It counts once
-- it is received, or with no such date once its claim is reported, and not before its month of repair
-- is in its market's window.

with calendar as (select max(as_of) as as_of from w2_study_month)

select
    analysis_row, origin, meaning, mis, repair_month,
    (as_of + 1 - greatest(
        coalesce(month_of(received_date), reported_month),
        repair_month + as_of - least(last_month, as_of)
    ))::integer as months_back
from w5_clean_analyses
join (select row_id as analysis_row, received_date from stg_analyses) using (analysis_row)
join (select origin, last_month from w4_origin_markets) using (origin)
cross join calendar
where used and months_back <= 12
