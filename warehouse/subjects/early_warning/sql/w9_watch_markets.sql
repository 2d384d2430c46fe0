-- One row per market in the study, numbered from 0, like its project, for use in arrays.

select
    (row_number() over (order by project, country) - 1)::integer as market,
    (dense_rank() over (order by project) - 1)::integer as project_number,
    product, project, country, customer, has_reported, known_until, first_month, last_month,
    last_mis, age_rule
from w4_study_markets
where left_out is null
order by market
