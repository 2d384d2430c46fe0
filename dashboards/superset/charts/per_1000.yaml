slice_name: Per 1,000 at 12 months
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: per_1000_at_12
  y_axis_format: ',.2f'
  header_font_size: 0.5
uuid: 7c8f9629-3e88-5e55-acfd-1c822416ca10
dataset_uuid: 2a39bd2e-84cd-5c36-9ab1-30586c483c32
version: 1.0.0
