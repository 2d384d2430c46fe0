slice_name: Projects
viz_type: table
params:
  viz_type: table
  groupby:
  - project
  - currency
  metrics:
  - per_1000_at_12
  - per_1000_at_3
  - cost_at_12
  query_mode: aggregate
  order_desc: true
  row_limit: 1000
  show_cell_bars: true
  color_pn: false
uuid: 6521acbc-4944-5b9f-94e1-1d4b946c5cd2
dataset_uuid: 2a39bd2e-84cd-5c36-9ab1-30586c483c32
version: 1.0.0
