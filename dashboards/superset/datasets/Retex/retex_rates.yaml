table_name: retex_rates
description: Claims and the parts observed. Rates are divided age by age, after any filter, and then
  added up.
schema: retex
sql: |
  select
      product, project, country, production_month, mis + beyond as age, currency,
      share * (claims + second_claims) as claims,
      share * full_cost as cost,
      nullif(parts_observed, 0) as parts
  from fact_exposure
  join dim_projects using (project)
  join (select project, country, warranty_months from markets) as terms using (project, country)
  -- A month in service is cut into halves, each named by the exact age at which it ends.
  -- A calendar month at either end of the warranty has only one half under warranty.
  join (
      values
          ('completed', 'any', 0.5::float8, 0.5::float8), ('completed', 'any', 1, 0.5),
          ('calendar', 'whole', 0, 0.5), ('calendar', 'whole', 0.5, 0.5),
          ('calendar', 'first', 0.5, 1), ('calendar', 'last', 0, 1)
  ) as halves(rule, kind, beyond, share) on rule = age_rule and kind = case
      when age_rule = 'completed' then 'any'
      when mis = 0 then 'first'
      when mis = warranty_months then 'last'
      else 'whole'
  end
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
- column_name: production_month
  type: DATE
  verbose_name: Month of production
  is_dttm: true
- column_name: age
  type: DOUBLE PRECISION
  verbose_name: Months in service
- column_name: currency
  type: TEXT
  verbose_name: Currency
- column_name: claims
  type: DOUBLE PRECISION
- column_name: cost
  type: DOUBLE PRECISION
- column_name: parts
  type: DOUBLE PRECISION
metrics:
- metric_name: per_1000_by_age
  verbose_name: Claims per 1,000
  d3format: ',.2f'
  expression: |
    case when count(sum(parts)) over (order by age) = 2 * age
    then 1000 * sum(sum(claims) / sum(parts)) over (order by age) end
- metric_name: cost_by_age
  verbose_name: Cost per part
  d3format: ',.2f'
  expression: |
    case when count(sum(cost) / sum(parts)) over (order by age) = 2 * age
      and min(min(currency)) over () is not distinct from max(max(currency)) over ()
    then sum(sum(cost) / sum(parts)) over (order by age) end
- metric_name: per_1000_at_3
  verbose_name: Per 1,000 at 3 months
  d3format: ',.2f'
  expression: |
    1000 * (
      sum(claims) filter (where age = 0.5) / sum(parts) filter (where age = 0.5)
      + sum(claims) filter (where age = 1) / sum(parts) filter (where age = 1)
      + sum(claims) filter (where age = 1.5) / sum(parts) filter (where age = 1.5)
      + sum(claims) filter (where age = 2) / sum(parts) filter (where age = 2)
      + sum(claims) filter (where age = 2.5) / sum(parts) filter (where age = 2.5)
      + sum(claims) filter (where age = 3) / sum(parts) filter (where age = 3)
    )
- metric_name: per_1000_at_12
  verbose_name: Per 1,000 at 12 months
  d3format: ',.2f'
  expression: |
    1000 * (
      sum(claims) filter (where age = 0.5) / sum(parts) filter (where age = 0.5)
      + sum(claims) filter (where age = 1) / sum(parts) filter (where age = 1)
      + sum(claims) filter (where age = 1.5) / sum(parts) filter (where age = 1.5)
      + sum(claims) filter (where age = 2) / sum(parts) filter (where age = 2)
      + sum(claims) filter (where age = 2.5) / sum(parts) filter (where age = 2.5)
      + sum(claims) filter (where age = 3) / sum(parts) filter (where age = 3)
      + sum(claims) filter (where age = 3.5) / sum(parts) filter (where age = 3.5)
      + sum(claims) filter (where age = 4) / sum(parts) filter (where age = 4)
      + sum(claims) filter (where age = 4.5) / sum(parts) filter (where age = 4.5)
      + sum(claims) filter (where age = 5) / sum(parts) filter (where age = 5)
      + sum(claims) filter (where age = 5.5) / sum(parts) filter (where age = 5.5)
      + sum(claims) filter (where age = 6) / sum(parts) filter (where age = 6)
      + sum(claims) filter (where age = 6.5) / sum(parts) filter (where age = 6.5)
      + sum(claims) filter (where age = 7) / sum(parts) filter (where age = 7)
      + sum(claims) filter (where age = 7.5) / sum(parts) filter (where age = 7.5)
      + sum(claims) filter (where age = 8) / sum(parts) filter (where age = 8)
      + sum(claims) filter (where age = 8.5) / sum(parts) filter (where age = 8.5)
      + sum(claims) filter (where age = 9) / sum(parts) filter (where age = 9)
      + sum(claims) filter (where age = 9.5) / sum(parts) filter (where age = 9.5)
      + sum(claims) filter (where age = 10) / sum(parts) filter (where age = 10)
      + sum(claims) filter (where age = 10.5) / sum(parts) filter (where age = 10.5)
      + sum(claims) filter (where age = 11) / sum(parts) filter (where age = 11)
      + sum(claims) filter (where age = 11.5) / sum(parts) filter (where age = 11.5)
      + sum(claims) filter (where age = 12) / sum(parts) filter (where age = 12)
    )
- metric_name: matured_at_3
  verbose_name: At 3 months
  d3format: ',.2f'
  expression: |
    case when 4 * sum(parts) filter (where age = 3) >= sum(parts) filter (where age = 0.5)
    then 1000 * (
      sum(claims) filter (where age = 0.5) / sum(parts) filter (where age = 0.5)
      + sum(claims) filter (where age = 1) / sum(parts) filter (where age = 1)
      + sum(claims) filter (where age = 1.5) / sum(parts) filter (where age = 1.5)
      + sum(claims) filter (where age = 2) / sum(parts) filter (where age = 2)
      + sum(claims) filter (where age = 2.5) / sum(parts) filter (where age = 2.5)
      + sum(claims) filter (where age = 3) / sum(parts) filter (where age = 3)
    ) end
- metric_name: matured_at_12
  verbose_name: At 12 months
  d3format: ',.2f'
  expression: |
    case when 4 * sum(parts) filter (where age = 12) >= sum(parts) filter (where age = 0.5)
    then 1000 * (
      sum(claims) filter (where age = 0.5) / sum(parts) filter (where age = 0.5)
      + sum(claims) filter (where age = 1) / sum(parts) filter (where age = 1)
      + sum(claims) filter (where age = 1.5) / sum(parts) filter (where age = 1.5)
      + sum(claims) filter (where age = 2) / sum(parts) filter (where age = 2)
      + sum(claims) filter (where age = 2.5) / sum(parts) filter (where age = 2.5)
      + sum(claims) filter (where age = 3) / sum(parts) filter (where age = 3)
      + sum(claims) filter (where age = 3.5) / sum(parts) filter (where age = 3.5)
      + sum(claims) filter (where age = 4) / sum(parts) filter (where age = 4)
      + sum(claims) filter (where age = 4.5) / sum(parts) filter (where age = 4.5)
      + sum(claims) filter (where age = 5) / sum(parts) filter (where age = 5)
      + sum(claims) filter (where age = 5.5) / sum(parts) filter (where age = 5.5)
      + sum(claims) filter (where age = 6) / sum(parts) filter (where age = 6)
      + sum(claims) filter (where age = 6.5) / sum(parts) filter (where age = 6.5)
      + sum(claims) filter (where age = 7) / sum(parts) filter (where age = 7)
      + sum(claims) filter (where age = 7.5) / sum(parts) filter (where age = 7.5)
      + sum(claims) filter (where age = 8) / sum(parts) filter (where age = 8)
      + sum(claims) filter (where age = 8.5) / sum(parts) filter (where age = 8.5)
      + sum(claims) filter (where age = 9) / sum(parts) filter (where age = 9)
      + sum(claims) filter (where age = 9.5) / sum(parts) filter (where age = 9.5)
      + sum(claims) filter (where age = 10) / sum(parts) filter (where age = 10)
      + sum(claims) filter (where age = 10.5) / sum(parts) filter (where age = 10.5)
      + sum(claims) filter (where age = 11) / sum(parts) filter (where age = 11)
      + sum(claims) filter (where age = 11.5) / sum(parts) filter (where age = 11.5)
      + sum(claims) filter (where age = 12) / sum(parts) filter (where age = 12)
    ) end
- metric_name: cost_at_12
  verbose_name: Cost per part at 12 months
  d3format: ',.2f'
  expression: |
    case when min(currency) is not distinct from max(currency) then (
      sum(cost) filter (where age = 0.5) / sum(parts) filter (where age = 0.5)
      + sum(cost) filter (where age = 1) / sum(parts) filter (where age = 1)
      + sum(cost) filter (where age = 1.5) / sum(parts) filter (where age = 1.5)
      + sum(cost) filter (where age = 2) / sum(parts) filter (where age = 2)
      + sum(cost) filter (where age = 2.5) / sum(parts) filter (where age = 2.5)
      + sum(cost) filter (where age = 3) / sum(parts) filter (where age = 3)
      + sum(cost) filter (where age = 3.5) / sum(parts) filter (where age = 3.5)
      + sum(cost) filter (where age = 4) / sum(parts) filter (where age = 4)
      + sum(cost) filter (where age = 4.5) / sum(parts) filter (where age = 4.5)
      + sum(cost) filter (where age = 5) / sum(parts) filter (where age = 5)
      + sum(cost) filter (where age = 5.5) / sum(parts) filter (where age = 5.5)
      + sum(cost) filter (where age = 6) / sum(parts) filter (where age = 6)
      + sum(cost) filter (where age = 6.5) / sum(parts) filter (where age = 6.5)
      + sum(cost) filter (where age = 7) / sum(parts) filter (where age = 7)
      + sum(cost) filter (where age = 7.5) / sum(parts) filter (where age = 7.5)
      + sum(cost) filter (where age = 8) / sum(parts) filter (where age = 8)
      + sum(cost) filter (where age = 8.5) / sum(parts) filter (where age = 8.5)
      + sum(cost) filter (where age = 9) / sum(parts) filter (where age = 9)
      + sum(cost) filter (where age = 9.5) / sum(parts) filter (where age = 9.5)
      + sum(cost) filter (where age = 10) / sum(parts) filter (where age = 10)
      + sum(cost) filter (where age = 10.5) / sum(parts) filter (where age = 10.5)
      + sum(cost) filter (where age = 11) / sum(parts) filter (where age = 11)
      + sum(cost) filter (where age = 11.5) / sum(parts) filter (where age = 11.5)
      + sum(cost) filter (where age = 12) / sum(parts) filter (where age = 12)
    ) end
uuid: 2a39bd2e-84cd-5c36-9ab1-30586c483c32
database_uuid: 39c8fa86-a27d-57fc-8d19-6be04362c7c6
version: 1.0.0
