"""Splits the move of each project's reserve into its causes. `old` is never later than `new`."""

import numpy as np
from numpy.typing import NDArray

from warehouse.audit.reserve.books import Axes, Book, Sales, first_known, price, quotient


def revaluation(old: Book, new: Book, axes: Axes) -> NDArray:
    """By project, the factor by which the costs already paid were restated, or NaN if unknown.

    It is the median over the months of repair that have the same claims in both books: the
    project's months, or else its product's.
    """
    same = (old.paid[0] == new.paid[0]) & (old.paid[0] > 0)
    factors = np.ma.masked_invalid(np.where(same, quotient(new.paid[1], old.paid[1]), np.nan))
    own = np.ma.median(factors, 1).filled(np.nan)
    for project in np.flatnonzero(np.isnan(own)):
        others = factors[axes.product_of == axes.product_of[project]].compressed()
        own[project] = np.median(others) if others.size else np.nan
    return np.asarray(own)


def claims_paid(
    old: Book, new: Book, restated: NDArray, same_terms: NDArray, months: NDArray
) -> NDArray:
    """By project and month of repair, the claims that came between the books, and their cost.

    A past that only one book holds was not paid in between: that of a project that enters or
    leaves the study or has another warranty, or the months by which an extract reaches
    further back.
    """
    start = np.where(
        old.in_study & same_terms, np.maximum(old.first_month, new.first_month), np.inf
    )
    compared = new.in_study[:, None] & (months >= np.minimum(start, old.as_of + 1)[:, None])
    count = (new.paid[0] - old.paid[0]) * compared
    earlier = old.paid[1] * restated[:, None]
    added = new.paid[1] - earlier
    # More claims that cost less in all show a restatement, which hides what they cost.
    added = np.where(added * count < 0, np.nan, added)
    mean = first_known(
        price(new.paid),
        quotient(earlier, old.paid[0]),
        _forecast_price(new),
        _forecast_price(old),
        0,
    )
    return np.array([count, np.where(count == 0, 0, first_known(added, count * mean))])


def campaigns(old: Book, new: Book, paid: NDArray) -> NDArray:
    """The part of what was paid that is a campaign's, which no reserve provides for."""
    claims = (new.campaigns[0] - old.campaigns[0]).clip(0, paid[0].clip(0))
    return np.array([claims, claims * first_known(price(new.campaigns), price(paid), 0)])


def is_launched(old: Book, new: Book, months: NDArray) -> NDArray:
    """By project, whether it is new and has no claim from the earlier book's time."""
    return np.asarray(~old.in_study & ~new.paid[0][:, months <= old.as_of].any(1))


def new_sales(old: Book, new: Book, surprise: NDArray, months: NDArray) -> tuple[NDArray, NDArray]:
    """By project, the repairs to come and the repairs already made that the later book expects of
    the parts that the earlier one did not hold.

    Parts that are added to past months of sale bring past repairs only as far as claims came with
    them. `surprise` is the claims on the earlier book's months, less those that it expected.
    """
    sales = new.sales or _estimated_sales(old, new, months)
    held = old.sales.units if old.sales and new.sales else _held(old, new, sales.units, months)
    before = months <= old.as_of
    # The earlier sales of a project that enters the study are a change of scope.
    counted = new.in_study[:, None] & (old.in_study[:, None] | ~before)
    share = np.nan_to_num(quotient(sales.units - held, sales.units)) * counted
    future = (share * sales.future).sum(2)
    if old.sales and new.sales:
        future -= (old.sales.future * (counted & (sales.units == 0))).sum(2)
    made = share * (sales.lifetime - sales.future)
    backdated = made[..., before].sum(2)
    repairs = new.paid[0] + new.forecast[0] * (months <= new.as_of)
    on_old_parts = (sales.lifetime - sales.future)[0][:, before].sum(1)
    due = backdated[0] * quotient(repairs[:, before].sum(1), on_old_parts)
    came = np.nan_to_num(quotient(surprise, due)).clip(0, 1)
    return future, made[..., ~before].sum(2) + backdated * came


def at_old_prices(
    old: Book, new: Book, paid: NDArray, sales: tuple[NDArray, NDArray], months: NDArray
) -> NDArray:
    """By project, what the earlier book would have reserved for its parts, had it known the claims
    that came and those now expected.

    The cost of a claim changes with age and month, so past repairs are priced month by month. Of
    a month that was already paid, claims beyond those expected take that month's mean.
    """
    past = months <= new.as_of
    usual = first_known(_forecast_price(old), _forecast_price(new), 0)
    unreported = new.forecast[0] * past
    claims = paid + unreported
    beyond = paid - paid.clip(0, (old.forecast[0] - unreported).clip(0))
    monthly = (claims - beyond) * usual + beyond * first_known(price(old.paid), usual)
    mean = np.nan_to_num(quotient(np.abs(monthly).sum(1), np.abs(claims).sum(1)))
    later = first_known(price(old.forecast[..., ~past].sum(2)), usual[:, -1])
    future, made = sales
    to_come = new.forecast[0][:, ~past].sum(1) - future[0]
    return np.asarray(monthly.sum(1) - made[0] * mean + to_come * later)


def _forecast_price(book: Book) -> NDArray:
    """By project and month of repair; for a month with no forecast, the project's mean."""
    prices = first_known(price(book.forecast), price(book.forecast.sum(2))[:, None])
    return np.where(book.forecast_made[1][:, None], prices, np.nan)


def _held(old: Book, new: Book, units: NDArray, months: NDArray) -> NDArray:
    """The earlier book's parts by month of sale, where it gives only their total. Under completed
    months, half of the last month's sales stand in the month after it."""
    total = old.units * np.nan_to_num(quotient(units.sum(1), new.units))
    before, following = units * (months <= old.as_of), units * (months == old.as_of + 1)
    late = (total - before.sum(1)).clip(0, following.sum(1)) * old.counts_completed
    share = np.nan_to_num(quotient(total - late, before.sum(1)))
    return np.asarray(before * share[:, None] + late[:, None] * (months == old.as_of + 1))


def _estimated_sales(old: Book, new: Book, months: NDArray) -> Sales:
    """For a book with no forecast by month of sale. The parts added since the earlier book are
    given the mean claims of all the parts, past and to come, at the reserve's mean cost."""
    whole, future = new.forecast.sum(2), new.forecast[..., months > new.as_of].sum(2)
    claims = new.paid[0].sum(1) + whole[0]
    lifetime = claims * np.array([np.ones(claims.size), np.nan_to_num(price(whole))])
    lifetime *= new.forecast_made
    added = np.nan_to_num(quotient(new.units - old.units, new.units)).clip(0)
    added *= (new.as_of > old.as_of) & (old.in_study | is_launched(old, new, months))
    recent = np.minimum(added * lifetime, future)
    then, since = months == old.as_of, months == old.as_of + 1

    def placed(total: NDArray, part: NDArray) -> NDArray:
        return np.asarray((total - part)[..., None] * then + part[..., None] * since)

    return Sales(
        placed(new.units, added * new.units),
        placed(future, recent),
        placed(lifetime, added * lifetime),
    )
