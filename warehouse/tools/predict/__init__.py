"""`retex predict`: a system's TOML file, its outcome, and its page."""
