slice_name: Claims per 1,000 parts, by month of production
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: production_month
  metrics:
  - matured_at_3
  - matured_at_12
  adhoc_filters:
  - expressionType: SQL
    clause: WHERE
    sqlExpression: production_month is not null
  show_legend: true
  markerEnabled: true
  markerSize: 3
  time_grain_sqla: P1M
  x_axis_time_format: '%Y-%m'
  tooltipTimeFormat: '%Y-%m'
  x_axis_title_margin: 30
  row_limit: 10000
  y_axis_format: ',.2~f'
uuid: ed675a6c-1114-56c4-971d-92bf323fd646
dataset_uuid: 2a39bd2e-84cd-5c36-9ab1-30586c483c32
version: 1.0.0
