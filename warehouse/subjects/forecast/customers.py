"""The reserve of each customer, beside what it has been paid."""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array

from retex.forecast import layout
from retex.forecast.layout import membership, ratio
from warehouse.core.journal import counted, listed
from warehouse.subjects.forecast.markets import ordinary_claims
from warehouse.subjects.forecast.tables import RESERVE, Forecasts

# In a customer's share of a market, the older claims together weigh as much as this many recent
# ones. In its cost of a claim, so does the market's.
_BORROWED_CLAIMS = 5
_CLAIMS = ("expected", "lower", "upper")
_COST = ("cost", "cost_lower", "cost_upper")


def by_customer(forecasts: Forecasts, confidence: float) -> pl.DataFrame:
    buyers = _buyers(forecasts)
    paid = _paid(forecasts.sums.received)
    customers = pl.concat([paid["customer"], buyers["customer"]]).unique().sort().to_frame()
    buyers = buyers.join(customers.with_row_index("row"), on="customer").sort("row", "market")
    figures = dict.fromkeys((*_CLAIMS, *_COST), np.full(customers.height, np.nan))
    outlook = forecasts.outlook
    if outlook is not None and set(RESERVE) & set(outlook.labels):
        row, market = buyers["row"].to_numpy(), buyers["market"].to_numpy()
        project = forecasts.fleet.project_of[market]
        shape = (customers.height, forecasts.fleet.projects.height)
        recent = np.bincount(project, buyers["recent"].to_numpy(), shape[1])
        for names, amounts, share in zip(
            (_CLAIMS, _COST), _by_market(forecasts), ("share", "cost_share"), strict=True
        ):
            priced = names is _COST
            amounts = layout.sums((row, project), shape, amounts[market] * buyers[share].to_numpy())
            totals = amounts.sum(0)
            shares = ratio(amounts, totals)
            # A share is known about as well as the last year's claims can tell it.
            error = (shares * (1 - shares) * totals**2 / (recent + 1))[:, forecasts.order]
            bounded = outlook.of_groups(
                RESERVE,
                csr_array(shares[:, forecasts.order]),
                confidence,
                priced=priced,
                split_variance=(error * (outlook.costs.lumpiness if priced else 1)).sum(1),
            )
            figures |= dict(zip(names, bounded, strict=True))

    rows = (
        customers.hstack(pl.DataFrame(figures, nan_to_null=True))
        .join(paid, on="customer", how="left")
        .join(_coverage(forecasts, buyers), on="customer", how="left")
        .with_columns(pl.col("paid_claims", "unpriced_claims", "outside_claims").fill_null(0))
    )
    # With every part out of warranty the reserve is 0, although nothing was forecast.
    ended = pl.when(pl.col("all_ended")).then(0.0)
    rows = rows.with_columns(
        *(pl.when("has_forecast").then(name).otherwise(ended).alias(name) for name in _CLAIMS),
        *(pl.when("has_price").then(name).otherwise(ended).alias(name) for name in _COST),
        paid_cost=pl.when(pl.col("paid_claims") == 0, pl.col("paid_cost").count() > 0)
        .then(0.0)
        .otherwise("paid_cost"),
    )
    return rows.with_columns(
        total_claims=pl.col("paid_claims") + pl.col("expected"),
        total_cost=pl.col("paid_cost") + pl.col("cost"),
        note=pl.Series([_note(row) for row in rows.iter_rows(named=True)], dtype=pl.String),
    )


def _paid(received: pl.DataFrame) -> pl.DataFrame:
    """Every claim delivered counts, whether or not it is of the kind that is forecast."""
    outside = ~pl.col("standing").is_in(["covered", "held back"])
    costed, delivered = pl.sum("costed"), pl.sum("delivered")
    # Whole numbers add up the same in any order.
    cost = (pl.col("cost") * 1e4).round().cast(pl.Int128).sum().cast(pl.Float64) / 1e4
    return received.group_by("customer").agg(
        paid_claims=delivered,
        paid_cost=pl.when(costed > 0).then(cost),
        unpriced_claims=(delivered - costed).clip(0),
        outside_claims=pl.col("delivered").filter(outside).sum(),
        claimed_products=pl.col("product").unique(),
    )


def _buyers(forecasts: Forecasts) -> pl.DataFrame:
    """One row per market and customer, with its `share` of the claims and its `cost_share`.

    Volumes name no customer, so a market with several is shared as its last 12 months' claims are.
    """
    markets = forecasts.fleet.markets
    recent = pl.col("repair_month").is_between(pl.col("last_month") - 11, "last_month")
    claimed = (
        ordinary_claims(forecasts.sums)
        .join(markets["market", "last_month"], on="market")
        .group_by("market", "customer")
        .agg(
            pl.sum("claims", "costed"),
            cost=pl.col("cost").round().sum().clip(0),
            recent=pl.col("claims").filter(recent).sum(),
        )
    )
    unclaimed = markets.join(claimed, on="market", how="anti").select(
        "market", "customer", claims=1
    )
    rows = pl.concat([claimed, unclaimed], how="diagonal_relaxed").fill_null(0)

    def share(weight: pl.Expr) -> pl.Expr:
        return weight / weight.sum().over("market")

    mean = (pl.sum("cost").over("market") + 1) / (pl.sum("costed").over("market") + 1)
    price = (pl.col("cost") + _BORROWED_CLAIMS * mean) / (pl.col("costed") + _BORROWED_CLAIMS)
    weight = pl.col("recent") + _BORROWED_CLAIMS * share(pl.col("claims"))
    return rows.sort("market", "customer").with_columns(
        share=share(weight), cost_share=share(weight * price)
    )


def _by_market(forecasts: Forecasts) -> NDArray:
    """The reserve's claims and cost, of shape (2, markets). Each age and month of a project is
    shared by the markets' parts under warranty, weighted by their rates and prices."""
    fleet, factors = forecasts.fleet, forecasts.markets
    members, totals = membership(fleet.project_of), np.zeros((2, fleet.markets.height))
    for parts in forecasts.ahead:
        if parts.basis not in RESERVE:
            continue
        wholes = forecasts.by_cell(parts)
        scale = 1 if parts.weights is None else parts.weights[:, parts.months - fleet.months[0]]
        for cell, units in enumerate(fleet.in_service(parts.sold, fleet.covered, parts.months)):
            for figure, factor in enumerate([factors.rate, factors.rate * factors.price]):
                weights = units * scale * factor[:, None]
                each = ratio(wholes[figure, :, cell], members @ weights)
                totals[figure] += (weights * each[fleet.project_of]).sum(1)
    return totals


def _coverage(forecasts: Forecasts, buyers: pl.DataFrame) -> pl.DataFrame:
    """For each customer with volumes, the products that its reserve holds and lacks."""
    fleet, product = forecasts.fleet, pl.col("product")
    markets = fleet.markets.select("market", "product", priced=forecasts.priced[fleet.project_of])
    refused = product.is_in(forecasts.refusals["product"].implode())
    reserved = forecasts.now.totals.filter(basis="reserve")["product"].drop_nulls().unique()
    forecast = product.is_in(reserved.implode())
    return (
        buyers.join(markets, on="market")
        .group_by("customer")
        .agg(
            has_forecast=forecast.any(),
            has_price=(forecast & pl.col("priced")).any(),
            all_ended=(~forecast & ~refused).all(),
            studied=product.filter(~refused).unique(),
            refused=product.filter(refused).unique(),
            unpriced=product.filter(forecast & ~pl.col("priced")).unique(),
            shares_market=(pl.col("share") < 1).any(),
        )
    )


def _note(row: dict) -> str | None:
    lacking = {*(row["claimed_products"] or ()), *(row["refused"] or ())} - {
        *(row["studied"] or ())
    }
    sentences = []
    if lacking:
        sentences.append(f"There is no forecast for {listed(sorted(lacking), 3)}.")
    if row["unpriced"] and row["has_price"]:
        names = listed(sorted(row["unpriced"]), 3)
        sentences.append(f"The reserve's cost leaves out {names}, whose claims have no cost.")
    if row["unpriced_claims"] and row["paid_cost"] is not None:
        claims = counted(row["unpriced_claims"], "claim")
        sentences.append(f"The cost paid leaves out {claims} with no cost.")
    if row["shares_market"]:
        sentences.append("A market with other customers is shared as its recent claims are.")
    return " ".join(sentences) or None
