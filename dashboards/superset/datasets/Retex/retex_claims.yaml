table_name: retex_claims
description: Every claim, whether or not rates count it.
schema: retex
sql: |
  select product, project, country, repair_month, currency, part, cost, in_rates, unrepresented
  from fact_claims
  join dim_projects using (project)
columns:
- column_name: product
  type: TEXT
  verbose_name: Product
- column_name: project
  type: TEXT
  verbose_name: Project
- column_name: country
  type: TEXT
  verbose_name: Country
- column_name: repair_month
  type: DATE
  verbose_name: Month of repair
  is_dttm: true
- column_name: currency
  type: TEXT
  verbose_name: Currency
- column_name: part
  type: BIGINT
- column_name: cost
  type: DOUBLE PRECISION
- column_name: in_rates
  type: BOOLEAN
- column_name: unrepresented
  type: BOOLEAN
metrics:
- metric_name: parts_claimed
  verbose_name: Parts claimed
  d3format: ',d'
  expression: count(*) filter (where part > 0)
- metric_name: total_cost
  verbose_name: Cost
  d3format: ',.0f'
  expression: case when min(currency) is not distinct from max(currency) then sum(cost) end
- metric_name: unrepresented_share
  verbose_name: Share that no analysis stands for
  d3format: .1%
  expression: avg(unrepresented::integer) filter (where in_rates)
uuid: 7e05fcec-7ba5-5508-ac01-caf0def39668
database_uuid: 39c8fa86-a27d-57fc-8d19-6be04362c7c6
version: 1.0.0
