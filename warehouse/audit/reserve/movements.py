"""The way from one release's reserve to another's, by product.

    closing = opening - claims paid + new sales + change of rates + change of costs

New sales are what the later release expects of the added parts over their whole warranty. The two
changes are about the parts that the opening reserve held: the claims that came and those now
expected, against those that it expected, first at its own costs and then at the later release's.
"""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from schemas.published.reserve import (
    CAMPAIGNS,
    CLOSING,
    COSTS,
    CURRENCY,
    MOVEMENTS,
    OPENING,
    PAID,
    RATES,
    SALES,
    SCOPE,
    ReserveMovements,
)
from warehouse.audit.reserve import causes
from warehouse.audit.reserve.books import Axes, Book, first_known, price, quotient
from warehouse.audit.reserve.notes import movement_notes, other_terms
from warehouse.audit.reserve.position import Position

_COLUMNS = ("product", "position", "movement", "claims", "cost", "currency", "note")
_SCHEMA = pl.Schema({name: ReserveMovements.table_dtypes()[name] for name in _COLUMNS})
_RARE = [CURRENCY, CAMPAIGNS, SCOPE]
# A movement below this share of the reserve is the rounding of sums.
_ROUNDING = 1e-11


def reserve_movements(old: Position, new: Position) -> pl.DataFrame:
    """One row per product and movement. Going back in time undoes the way forward."""
    if old.totals.is_empty() and new.totals.is_empty():
        return _SCHEMA.to_frame()
    # A release with no warranty data has no month, so nothing was sold or paid since.
    if old.as_of is None:
        old = replace(old, as_of=new.as_of)
    backwards = old.as_of is not None and new.as_of is not None and new.as_of < old.as_of
    earlier, later = (new, old) if backwards else (old, new)
    if not (old.paid_by_project and new.paid_by_project):
        earlier, later = earlier.by_product(), later.by_product()
    axes = Axes(earlier, later)
    amounts, withdrawn = _amounts(earlier, later, axes)
    if backwards:
        ends = {OPENING: amounts[CLOSING], CLOSING: amounts[OPENING]}
        amounts = {name: -amount for name, amount in amounts.items()} | ends

    currencies = {OPENING: old.currency, CLOSING: new.currency}
    lines = [
        pl.DataFrame(
            {"product": axes.products, "claims": claims + 0.0, "cost": cost + 0.0}, nan_to_null=True
        ).with_columns(
            position=MOVEMENTS.index(name),
            movement=pl.lit(name),
            currency=pl.lit(currencies.get(name, new.currency or old.currency), pl.String),
        )
        for name, (claims, cost) in amounts.items()
    ]
    moved = pl.any_horizontal(pl.col("claims", "cost").fill_null(0) != 0)
    is_end = pl.col("movement").is_in([OPENING, CLOSING])
    is_usual = ~pl.col("movement").is_in(_RARE) & pl.col("claims").is_not_null()
    notes = movement_notes(old, new, axes.products, withdrawn, backwards=backwards)
    return (
        pl.concat(lines)
        .filter(is_end | is_usual | moved)
        .join(notes, on=["product", "movement"], how="left")
        .select(_COLUMNS)
        .cast(_SCHEMA)
        .sort("product", "position")
    )


def in_total(movements: pl.DataFrame) -> pl.DataFrame:
    """The movements of all products together. `product` is empty, and a note is kept if it holds
    for each product that has movements."""
    note = pl.col("note").filter(pl.col("claims").is_not_null())
    products = movements.filter(movement=PAID).height
    return (
        movements.group_by("position", "movement", maintain_order=True)
        .agg(
            *(pl.when(pl.count(name) > 0).then(pl.sum(name)).alias(name) for name in _COLUMNS[3:5]),
            pl.first("currency"),
            note=pl.when(note.n_unique() == 1, note.len() == products).then(note.first()),
        )
        .with_columns(product=pl.lit(None, pl.String))
        .select(_COLUMNS)
        .sort("position")
    )


def _amounts(earlier: Position, later: Position, axes: Axes) -> tuple[dict[str, NDArray], NDArray]:
    """By movement, the claims and the cost of each product; and its claims that were withdrawn."""
    old, new, months = Book(earlier, axes), Book(later, axes), axes.months
    opening = old.forecast.sum(2)
    restated = causes.revaluation(old, new, axes)
    if earlier.currency and later.currency and earlier.currency != later.currency:
        rate = first_known(restated, quotient(price(new.forecast.sum(2)), price(opening)), 1)
        rate = np.where(new.forecast_made[1], rate, 1)
        old.forecast[1] *= rate[:, None]
        old.paid[1] *= rate[:, None]
        restated = restated / rate
    converted = old.forecast.sum(2)

    same_terms = axes.by_project(other_terms(earlier, later), pl.len()) == 0
    paid = causes.claims_paid(old, new, first_known(restated, 1), same_terms, months)
    campaigns = causes.campaigns(old, new, paid)
    usual = paid - campaigns
    surprise = (usual[0] + new.forecast[0] - old.forecast[0])[:, months <= old.as_of].sum(1)
    sales = causes.new_sales(old, new, surprise, months)
    sold = (sales[0] + sales[1]) * new.forecast_made
    revised = new.forecast.sum(2) + usual.sum(2) - sold - converted

    # A product whose last warranty has ended has no forecast, and yet nothing is left to reserve.
    remaining = axes.by_product(old.forecast[0][:, months > new.as_of].sum(1))
    ended = (remaining == 0)[axes.product_of] & ~new.forecast_made[0]
    same_parts = new.in_study & (old.in_study | causes.is_launched(old, new, months))
    comparable = old.forecast_made & (new.forecast_made | ended) & same_parts & same_terms
    at_old_prices = causes.at_old_prices(old, new, usual[0], sales, months)
    rates = np.array([revised[0], at_old_prices - converted[1]])
    parts = {
        CURRENCY: converted - opening,
        PAID: -paid.sum(2),
        SALES: sold,
        CAMPAIGNS: campaigns.sum(2),
        RATES: rates * comparable,
        COSTS: (revised - rates) * comparable,
        SCOPE: revised * ~comparable,
    }
    size = np.fmax(np.abs(old.totals), np.abs(new.totals))
    amounts = {OPENING: old.totals, CLOSING: new.totals}
    for name, by_project in parts.items():
        amount = axes.by_product(by_project)
        amounts[name] = np.where(np.isnan(size), np.nan, amount * (abs(amount) > size * _ROUNDING))
    return amounts, axes.by_product(-paid[0].clip(max=0).sum(1))
