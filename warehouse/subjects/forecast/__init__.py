"""The forecast of claims in a refresh."""
