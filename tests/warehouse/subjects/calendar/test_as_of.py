from datetime import date
from unittest.mock import Mock

import polars as pl
import pytest

from retex.months import month_number, month_text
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


@pytest.mark.parametrize(
    ("of_claims", "setting", "warnings"),
    [("2024-04", None, ["removals_ahead"]), ("2024-05", None, []), ("2024-04", "2024-04", [])],
)
def test_claims_set_the_month_with_a_warning_if_it_hides_removals(of_claims, setting, warnings):
    study = pl.DataFrame({"as_of": [month_number(of_claims)], "reason": ["From the claims."]})
    removals, journal = pl.DataFrame({"removal_date": days(date(2024, 6, 30))}), Mock()
    month, last_plausible, reason = choose_as_of(study, removals, setting, journal).row(0)
    assert (month_text(month), reason) == (of_claims, "From the claims.")
    assert month_text(last_plausible) == "2024-09"
    assert [call.args[0] for call in journal.warn.call_args_list] == warnings
