slice_name: Cost received, by month of repair (the latest months are incomplete)
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: repair_month
  metrics:
  - total_cost
  adhoc_filters:
  - expressionType: SQL
    clause: WHERE
    sqlExpression: repair_month is not null
  show_legend: false
  time_grain_sqla: P1M
  x_axis_time_format: '%Y-%m'
  tooltipTimeFormat: '%Y-%m'
  x_axis_title_margin: 30
  row_limit: 10000
  y_axis_format: ',.2~f'
uuid: 4fec4bf3-2a28-5bec-bfc7-5c22be5dcbbe
dataset_uuid: 7e05fcec-7ba5-5508-ac01-caf0def39668
version: 1.0.0
