"""The availability of a product, from its laws and its repair times."""
