"""The claims and their exposure, published as a star schema."""
