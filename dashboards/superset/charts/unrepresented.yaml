slice_name: No analysis stands for
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: unrepresented_share
  y_axis_format: .1%
  header_font_size: 0.5
uuid: a3446e28-4b87-52cd-93f7-0a5e6337042f
dataset_uuid: 7e05fcec-7ba5-5508-ac01-caf0def39668
version: 1.0.0
