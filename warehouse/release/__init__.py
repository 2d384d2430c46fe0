"""Writing a release, and making it current."""
