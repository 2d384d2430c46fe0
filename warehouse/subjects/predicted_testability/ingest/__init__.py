"""How a coverage matrix is read."""
