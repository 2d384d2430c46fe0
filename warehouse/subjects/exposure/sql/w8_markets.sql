-- One row per market in the study, numbered from 0 like its project, for use in arrays. `end_mis`
-- is the last month in service under warranty; in calendar months, only half of it is.

select
    (row_number() over (order by project, country) - 1)::integer as market,
    (dense_rank() over (order by project) - 1)::integer as project_number,
    product, project, country, customer, has_reported, known_until, first_month, last_month,
    last_mis, warranty_months, warranty_source, age_rule, has_sales,
    warranty_months - (age_rule = 'completed')::integer as end_mis,
    (select max(as_of) from w2_study_month) as as_of
from w4_study_markets
join (select project, has_sales from w2_study_projects) using (project)
where left_out is null
order by market
