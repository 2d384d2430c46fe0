"""The sections of the report on early warnings."""
