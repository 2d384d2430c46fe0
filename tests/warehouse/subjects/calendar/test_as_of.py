from datetime import date
from unittest.mock import Mock

import polars as pl
import pytest

from retex.months import month_text
from warehouse.subjects.calendar.as_of import choose_as_of


def days(last, *more):
    return [*pl.date_range(date(2023, 1, 1), last, eager=True).to_list() * 3, *more]


@pytest.mark.parametrize(
    ("removals", "setting", "month"),
    [
        (days(date(2024, 6, 30)), None, "2024-06"),
        (days(date(2024, 6, 12)), None, "2024-05"),
        (days(date(2024, 6, 30), date(2042, 1, 5)), None, "2024-06"),
        (days(date(2024, 6, 30)), "2023-11", "2023-11"),
        ([date(2024, 1, 3), date(2024, 1, 9), date(2024, 5, 2)], None, "2024-05"),
    ],
)
def test_removals_set_the_month_where_there_are_no_claims(removals, setting, month):
    journal = Mock()
    chosen = choose_as_of(None, pl.DataFrame({"removal_date": removals}), setting, journal)
    journal.warn.assert_not_called()
    assert month_text(chosen["month"].item()) == month
