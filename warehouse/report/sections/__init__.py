"""The sections of the report. Every module here is one, and is found without being listed.

A module has a `TITLE`, an `ORDER` (its place on the page) and `section(tables, meta)`, which
yields its parts. One that yields nothing is left out.
"""
