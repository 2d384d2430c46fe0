"""The sections of the report on laws."""
