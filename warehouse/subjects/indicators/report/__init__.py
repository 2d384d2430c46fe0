"""The sections of the report on the indicators."""
