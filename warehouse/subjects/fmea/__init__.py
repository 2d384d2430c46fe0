"""The FMEA in a refresh."""
