"""Dispatch under the MMEL, when to maintain, and the availability of a product."""
