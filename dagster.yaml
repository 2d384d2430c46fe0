# Retex copies this file into each workspace's Dagster home.
telemetry:
  enabled: false

nux:
  enabled: false

concurrency:
  runs:
    max_concurrent_runs: 1
