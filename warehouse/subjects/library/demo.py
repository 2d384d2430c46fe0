"""What the demo prints of the component library."""

ORDER = 10
RESULTS = {
    "Component library": """
        select component, technology, status, failures, round(beta, 2) as beta,
            round(eta_months) as eta_months, round(1e6 * unreliability) as ppm_at_36_months
        from component_library left join reliability_curves using (product, component, technology)
        where age_months = 36 order by failures desc, component, technology""",
}
