"""Every published table refuses a repeated key."""

import polars as pl
import pytest
from pandera.errors import SchemaError, SchemaErrorReason, SchemaErrors

from schemas import PUBLISHED
from schemas.base import Published, column

KEYED = [name for name, table in PUBLISHED.items() if table._key]


def two_rows(table, differing):
    """Two rows of the declared types, which differ in these columns only."""
    columns = {name: [0, int(name in differing)] for name in table.table_columns()}
    return pl.DataFrame(columns).cast(table.table_dtypes())


def faults(table, rows):
    try:
        table.validate(rows, lazy=True)
    except SchemaErrors as errors:
        return {error.reason_code for error in errors.schema_errors}
    return set()


@pytest.mark.parametrize("name", KEYED)
def test_a_repeated_key_is_refused_though_the_other_columns_differ(name):
    table = PUBLISHED[name]
    rows = two_rows(table, table.table_columns().keys() - set(table._key))
    with pytest.raises(SchemaError) as refusal:
        table.validate(rows)
    message = str(refusal.value)
    assert f"{name} must have one row per ({', '.join(table._key)})" in message
    assert all(f"{part}={rows[part].cast(pl.String)[0]}" in message for part in table._key)


@pytest.mark.parametrize("name", KEYED)
def test_one_column_of_the_key_is_enough_to_tell_rows_apart(name):
    table = PUBLISHED[name]
    assert SchemaErrorReason.DUPLICATES in faults(table, two_rows(table, []))
    for part in table._key:
        assert SchemaErrorReason.DUPLICATES not in faults(table, two_rows(table, [part]))


def test_two_empty_cells_are_the_same_key():
    class WearReadings(Published):
        _key = ("item", "serial")

        item: str = column("The item.")
        serial: str = column("The unit.", blank=True)

    rows = pl.DataFrame(
        {"item": ["Fan", "Pump", "Pump", "Pump"], "serial": [None, "1", None, None]}
    )
    WearReadings.validate(rows.head(3))
    with pytest.raises(SchemaError, match=r"2 rows share .* item=Pump, serial=\(empty\)$"):
        WearReadings.validate(rows)


def test_only_the_logs_have_no_key():
    """A line of a Nevada chart or a coverage matrix holds several rows, and notices may repeat."""
    assert PUBLISHED.keys() - KEYED == {"rejected_rows", "excluded_rows", "notices"}
