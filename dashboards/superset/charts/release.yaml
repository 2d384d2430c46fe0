slice_name: Release
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns:
  - release
  - as_of
uuid: 3cc8f9a1-d839-5c07-8ba7-46feb10433aa
dataset_uuid: 8afbdbbd-0894-509a-88e6-e986bbb82c35
version: 1.0.0
