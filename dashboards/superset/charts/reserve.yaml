slice_name: Reserve of each whole product (the filters on project and country do not apply)
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns:
  - product
  - currency
  - expected
  - cost
  - cost_lower
  - cost_upper
  - note
  show_cell_bars: false
  column_config:
    expected:
      d3NumberFormat: ',.0f'
    cost:
      d3NumberFormat: ',.0f'
    cost_lower:
      d3NumberFormat: ',.0f'
    cost_upper:
      d3NumberFormat: ',.0f'
uuid: 07fd1826-3080-50c2-aa46-64a0e311b229
dataset_uuid: b1f2ea2b-e3b2-5a8f-9ecc-93ac8f9e9861
version: 1.0.0
