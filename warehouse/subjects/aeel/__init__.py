"""The AEEL in a refresh."""
