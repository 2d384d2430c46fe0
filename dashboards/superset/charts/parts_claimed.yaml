slice_name: Parts claimed
viz_type: big_number_total
params:
  viz_type: big_number_total
  metric: parts_claimed
  y_axis_format: ',d'
  header_font_size: 0.5
uuid: 4d7a0ff6-fd7e-5e81-b1b3-80f1b611e097
dataset_uuid: 7e05fcec-7ba5-5508-ac01-caf0def39668
version: 1.0.0
