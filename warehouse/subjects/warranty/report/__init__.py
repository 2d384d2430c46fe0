"""The sections of the report on markets and sampling."""
