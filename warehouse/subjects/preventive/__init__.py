"""When to replace the items of the MMEL, and the units that have readings."""
