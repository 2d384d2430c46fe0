table_name: retex_causes
description: Weighted analyses, and the exposure that they stand for. Group by cause alone and never
  filter on it, because the exposure is shared by all causes.
schema: retex
sql: |
  select product, project, country, mis + beyond as age, cause, share * weight as weight, exposure
  from (
      select
          project, country, mis,
          case
              when outcome = 'no_trouble_found' then 'No trouble found'
              when outcome = 'customer' then 'Customer''s responsibility'
              else coalesce(component, 'No component named')
          end as cause,
          weight,
          null as exposure
      from fact_claims
      where weight is not null and mis <= 12
      union all
      select project, country, mis, 'No trouble found', null, nullif(represented_exposure, 0)
      from fact_exposure
      where mis <= 12
  ) as both_facts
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
- column_name: age
  type: DOUBLE PRECISION
  verbose_name: Months in service
- column_name: cause
  type: TEXT
  verbose_name: Component or finding
- column_name: weight
  type: DOUBLE PRECISION
- column_name: exposure
  type: DOUBLE PRECISION
metrics:
- metric_name: per_1000_at_3
  verbose_name: Per 1,000 at 3 months
  d3format: ',.2f'
  expression: |
    1000 * (
      coalesce(sum(weight) filter (where age = 0.5), 0) / sum(sum(exposure) filter (where age = 0.5)) over ()
      + coalesce(sum(weight) filter (where age = 1), 0) / sum(sum(exposure) filter (where age = 1)) over ()
      + coalesce(sum(weight) filter (where age = 1.5), 0) / sum(sum(exposure) filter (where age = 1.5)) over ()
      + coalesce(sum(weight) filter (where age = 2), 0) / sum(sum(exposure) filter (where age = 2)) over ()
      + coalesce(sum(weight) filter (where age = 2.5), 0) / sum(sum(exposure) filter (where age = 2.5)) over ()
      + coalesce(sum(weight) filter (where age = 3), 0) / sum(sum(exposure) filter (where age = 3)) over ()
    )
- metric_name: per_1000_at_12
  verbose_name: Per 1,000 at 12 months
  d3format: ',.2f'
  expression: |
    1000 * (
      coalesce(sum(weight) filter (where age = 0.5), 0) / sum(sum(exposure) filter (where age = 0.5)) over ()
      + coalesce(sum(weight) filter (where age = 1), 0) / sum(sum(exposure) filter (where age = 1)) over ()
      + coalesce(sum(weight) filter (where age = 1.5), 0) / sum(sum(exposure) filter (where age = 1.5)) over ()
      + coalesce(sum(weight) filter (where age = 2), 0) / sum(sum(exposure) filter (where age = 2)) over ()
      + coalesce(sum(weight) filter (where age = 2.5), 0) / sum(sum(exposure) filter (where age = 2.5)) over ()
      + coalesce(sum(weight) filter (where age = 3), 0) / sum(sum(exposure) filter (where age = 3)) over ()
      + coalesce(sum(weight) filter (where age = 3.5), 0) / sum(sum(exposure) filter (where age = 3.5)) over ()
      + coalesce(sum(weight) filter (where age = 4), 0) / sum(sum(exposure) filter (where age = 4)) over ()
      + coalesce(sum(weight) filter (where age = 4.5), 0) / sum(sum(exposure) filter (where age = 4.5)) over ()
      + coalesce(sum(weight) filter (where age = 5), 0) / sum(sum(exposure) filter (where age = 5)) over ()
      + coalesce(sum(weight) filter (where age = 5.5), 0) / sum(sum(exposure) filter (where age = 5.5)) over ()
      + coalesce(sum(weight) filter (where age = 6), 0) / sum(sum(exposure) filter (where age = 6)) over ()
      + coalesce(sum(weight) filter (where age = 6.5), 0) / sum(sum(exposure) filter (where age = 6.5)) over ()
      + coalesce(sum(weight) filter (where age = 7), 0) / sum(sum(exposure) filter (where age = 7)) over ()
      + coalesce(sum(weight) filter (where age = 7.5), 0) / sum(sum(exposure) filter (where age = 7.5)) over ()
      + coalesce(sum(weight) filter (where age = 8), 0) / sum(sum(exposure) filter (where age = 8)) over ()
      + coalesce(sum(weight) filter (where age = 8.5), 0) / sum(sum(exposure) filter (where age = 8.5)) over ()
      + coalesce(sum(weight) filter (where age = 9), 0) / sum(sum(exposure) filter (where age = 9)) over ()
      + coalesce(sum(weight) filter (where age = 9.5), 0) / sum(sum(exposure) filter (where age = 9.5)) over ()
      + coalesce(sum(weight) filter (where age = 10), 0) / sum(sum(exposure) filter (where age = 10)) over ()
      + coalesce(sum(weight) filter (where age = 10.5), 0) / sum(sum(exposure) filter (where age = 10.5)) over ()
      + coalesce(sum(weight) filter (where age = 11), 0) / sum(sum(exposure) filter (where age = 11)) over ()
      + coalesce(sum(weight) filter (where age = 11.5), 0) / sum(sum(exposure) filter (where age = 11.5)) over ()
      + coalesce(sum(weight) filter (where age = 12), 0) / sum(sum(exposure) filter (where age = 12)) over ()
    )
uuid: 18ec7cb8-76b3-503d-8995-a7636da71502
database_uuid: 39c8fa86-a27d-57fc-8d19-6be04362c7c6
version: 1.0.0
