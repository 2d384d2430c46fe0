"""Checks the dashboard of dashboards/superset in a real Apache Superset."""
