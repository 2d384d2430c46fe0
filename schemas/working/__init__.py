"""The tables between staging and the published ones. They are internal, and may change."""
