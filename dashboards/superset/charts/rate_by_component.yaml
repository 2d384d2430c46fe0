slice_name: First claims by component, corrected for sampling
viz_type: table
params:
  viz_type: table
  groupby:
  - cause
  metrics:
  - per_1000_at_12
  - per_1000_at_3
  query_mode: aggregate
  order_desc: true
  row_limit: 1000
  show_cell_bars: true
  color_pn: false
uuid: d4cc02c6-dbc4-56d1-9e86-373851e47e80
dataset_uuid: 18ec7cb8-76b3-503d-8995-a7636da71502
version: 1.0.0
