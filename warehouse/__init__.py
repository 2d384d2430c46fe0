"""Reading deliveries, the SQL, releases and the report."""
