"""Why the reserve moved between two releases."""
