dashboard_title: Warranty
slug: retex-warranty
published: true
uuid: 1402d64d-ed11-5742-8d02-2c1d983d3b77
position:
  DASHBOARD_VERSION_KEY: v2
  ROOT_ID:
    id: ROOT_ID
    type: ROOT
    children:
    - GRID_ID
  GRID_ID:
    id: GRID_ID
    type: GRID
    children:
    - ROW-1
    - ROW-2
    - ROW-3
    - ROW-4
    - ROW-5
  ROW-1:
    id: ROW-1
    type: ROW
    children:
    - CHART-parts_claimed
    - CHART-per_1000
    - CHART-unrepresented
    - CHART-release
    meta:
      background: BACKGROUND_TRANSPARENT
  CHART-parts_claimed:
    id: CHART-parts_claimed
    type: CHART
    children: []
    meta:
      chartId: 1
      uuid: 4d7a0ff6-fd7e-5e81-b1b3-80f1b611e097
      width: 3
      height: 20
  CHART-per_1000:
    id: CHART-per_1000
    type: CHART
    children: []
    meta:
      chartId: 2
      uuid: 7c8f9629-3e88-5e55-acfd-1c822416ca10
      width: 3
      height: 20
  CHART-unrepresented:
    id: CHART-unrepresented
    type: CHART
    children: []
    meta:
      chartId: 3
      uuid: a3446e28-4b87-52cd-93f7-0a5e6337042f
      width: 3
      height: 20
  CHART-release:
    id: CHART-release
    type: CHART
    children: []
    meta:
      chartId: 4
      uuid: 3cc8f9a1-d839-5c07-8ba7-46feb10433aa
      width: 3
      height: 20
  ROW-2:
    id: ROW-2
    type: ROW
    children:
    - CHART-rate_by_age
    - CHART-rate_by_production
    meta:
      background: BACKGROUND_TRANSPARENT
  CHART-rate_by_age:
    id: CHART-rate_by_age
    type: CHART
    children: []
    meta:
      chartId: 5
      uuid: 9ba7f942-8cd8-564c-ae3e-4b8d0c066f82
      width: 5
      height: 42
  CHART-rate_by_production:
    id: CHART-rate_by_production
    type: CHART
    children: []
    meta:
      chartId: 7
      uuid: ed675a6c-1114-56c4-971d-92bf323fd646
      width: 7
      height: 42
  ROW-3:
    id: ROW-3
    type: ROW
    children:
    - CHART-rate_by_component
    - CHART-projects
    meta:
      background: BACKGROUND_TRANSPARENT
  CHART-rate_by_component:
    id: CHART-rate_by_component
    type: CHART
    children: []
    meta:
      chartId: 9
      uuid: d4cc02c6-dbc4-56d1-9e86-373851e47e80
      width: 6
      height: 56
  CHART-projects:
    id: CHART-projects
    type: CHART
    children: []
    meta:
      chartId: 10
      uuid: 6521acbc-4944-5b9f-94e1-1d4b946c5cd2
      width: 6
      height: 56
  ROW-4:
    id: ROW-4
    type: ROW
    children:
    - CHART-cost_by_age
    - CHART-cost_by_repair
    meta:
      background: BACKGROUND_TRANSPARENT
  CHART-cost_by_age:
    id: CHART-cost_by_age
    type: CHART
    children: []
    meta:
      chartId: 6
      uuid: 440ef2bf-e46b-5200-afb3-70ee0f6780a6
      width: 5
      height: 42
  CHART-cost_by_repair:
    id: CHART-cost_by_repair
    type: CHART
    children: []
    meta:
      chartId: 8
      uuid: 4fec4bf3-2a28-5bec-bfc7-5c22be5dcbbe
      width: 7
      height: 42
  ROW-5:
    id: ROW-5
    type: ROW
    children:
    - CHART-reserve
    meta:
      background: BACKGROUND_TRANSPARENT
  CHART-reserve:
    id: CHART-reserve
    type: CHART
    children: []
    meta:
      chartId: 11
      uuid: 07fd1826-3080-50c2-aa46-64a0e311b229
      width: 12
      height: 24
metadata:
  cross_filters_enabled: false
  native_filter_configuration:
  - id: NATIVE_FILTER-product
    name: Product
    type: NATIVE_FILTER
    filterType: filter_select
    targets:
    - column:
        name: product
      datasetUuid: 2a39bd2e-84cd-5c36-9ab1-30586c483c32
    controlValues:
      multiSelect: true
      enableEmptyFilter: false
      searchAllOptions: true
    defaultDataMask:
      extraFormData: {}
      filterState: {}
    cascadeParentIds: []
    scope:
      rootPath:
      - ROOT_ID
      excluded:
      - 4
  - id: NATIVE_FILTER-project
    name: Project
    type: NATIVE_FILTER
    filterType: filter_select
    targets:
    - column:
        name: project
      datasetUuid: 2a39bd2e-84cd-5c36-9ab1-30586c483c32
    controlValues:
      multiSelect: true
      enableEmptyFilter: false
      searchAllOptions: true
    defaultDataMask:
      extraFormData: {}
      filterState: {}
    cascadeParentIds: []
    scope:
      rootPath:
      - ROOT_ID
      excluded:
      - 4
      - 11
  - id: NATIVE_FILTER-country
    name: Country
    type: NATIVE_FILTER
    filterType: filter_select
    targets:
    - column:
        name: country
      datasetUuid: 2a39bd2e-84cd-5c36-9ab1-30586c483c32
    controlValues:
      multiSelect: true
      enableEmptyFilter: false
      searchAllOptions: true
    defaultDataMask:
      extraFormData: {}
      filterState: {}
    cascadeParentIds: []
    scope:
      rootPath:
      - ROOT_ID
      excluded:
      - 4
      - 11
version: 1.0.0
