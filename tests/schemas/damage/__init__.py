"""How to break the claims that a suite's view computes, by module of schemas/suites.

A module's `DAMAGE` gives, for each claim, the table to damage and how. If the demo skips its
subject, `TABLES` gives frames that pass the check, by the name of their table.
"""

import polars as pl


def with_value(**values):
    return lambda rows: rows.with_columns(**values)


def doubled(rows):
    return pl.concat([rows, rows.head(1)])
