from datetime import date

import polars as pl

from retex.months import first_day, month_number, month_of, month_text


def test_every_form_of_a_month_agrees_with_numpys_calendar():
    days = pl.date_range(date(1968, 11, 30), date(2031, 2, 1), "17d", eager=True).alias("day")
    months = days.to_numpy().astype("datetime64[M]")
    numbers, texts = (months.astype(int) + 12 * 1970).tolist(), months.astype(str).tolist()
    found = days.to_frame().select(month=month_of(pl.col("day")))
    assert found["month"].to_list() == numbers
    assert list(map(month_number, days)) == list(map(month_number, texts)) == numbers
    assert list(map(month_text, numbers)) == texts
    assert found.select(first_day(pl.col("month"))).to_series().to_list() == months.tolist()
