slice_name: Cost per part, cumulative
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  metrics:
  - cost_by_age
  x_axis: age
  x_axis_title: Months in service
  show_legend: false
  x_axis_title_margin: 30
  row_limit: 10000
  y_axis_format: ',.2~f'
uuid: 440ef2bf-e46b-5200-afb3-70ee0f6780a6
dataset_uuid: 2a39bd2e-84cd-5c36-9ab1-30586c483c32
version: 1.0.0
