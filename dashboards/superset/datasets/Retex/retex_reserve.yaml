table_name: retex_reserve
description: Each product's reserve to the end of warranty. Bounds do not add up over products.
schema: retex
sql: |
  select product, currency, expected, cost, cost_lower, cost_upper, note
  from warranty_reserve
  where basis = 'reserve' and horizon = 'end of warranty'
columns:
- column_name: product
  type: TEXT
  verbose_name: Product
- column_name: currency
  type: TEXT
  verbose_name: Currency
- column_name: expected
  type: DOUBLE PRECISION
  verbose_name: Claims to pay
- column_name: cost
  type: DOUBLE PRECISION
  verbose_name: Reserve
- column_name: cost_lower
  type: DOUBLE PRECISION
  verbose_name: Lower bound
- column_name: cost_upper
  type: DOUBLE PRECISION
  verbose_name: Upper bound
- column_name: note
  type: TEXT
  verbose_name: Note
metrics: []
uuid: b1f2ea2b-e3b2-5a8f-9ecc-93ac8f9e9861
database_uuid: 39c8fa86-a27d-57fc-8d19-6be04362c7c6
version: 1.0.0
