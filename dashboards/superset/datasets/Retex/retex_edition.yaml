table_name: retex_edition
description: The release that the schema holds.
schema: retex
sql: |
  select release, as_of
  from retex_release
columns:
- column_name: release
  type: TEXT
  verbose_name: Release
- column_name: as_of
  type: TEXT
  verbose_name: As of
metrics: []
uuid: 8afbdbbd-0894-509a-88e6-e986bbb82c35
database_uuid: 39c8fa86-a27d-57fc-8d19-6be04362c7c6
version: 1.0.0
