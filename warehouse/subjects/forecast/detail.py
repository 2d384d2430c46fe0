"""Splits a project's forecast over age bands by their parts and claim rates, then over components
by each band's shares."""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array

from retex.forecast.layout import membership, ratio, sums
from retex.months import first_day
from retex.warranty.weibull.growth import growth
from warehouse.subjects.forecast.fleet import Fleet
from warehouse.subjects.forecast.future_units import Parts
from warehouse.subjects.forecast.past_claims import History

# The weight, in claims, of the product's rate in a project's rate for an age band.
_BORROWED_CLAIMS = 5


def by_component(
    fleet: Fleet, history: History, ahead: list[Parts], shares: pl.DataFrame, months: pl.DataFrame
) -> pl.DataFrame:
    """`months` has the `expected` claims and their `cost`, by project, basis and month."""
    bands = np.unique(fleet.band_start)
    in_band = fleet.band_start[:, None] == bands
    length_months = in_band * growth(fleet.mis, fleet.kind, np.ones(1))[:, None]
    rates = _rates(fleet, bands, history.claims @ in_band, history.exposure @ length_months)

    # A period is a basis and a month. Rows come out in the published order, which saves a sort.
    ahead = sorted(ahead, key=lambda each: each.basis)
    periods = pl.concat(pl.DataFrame({"basis": each.basis, "month": each.months}) for each in ahead)
    parts = np.concatenate([length_months.T @ each.units for each in ahead], axis=2)
    weights = rates[..., None] * parts
    spread = ratio(weights, weights.sum(1, keepdims=True))

    projects = fleet.projects.with_row_index("number")
    shares = (
        projects.join(pl.DataFrame({"band_start": bands}).with_row_index("band"), how="cross")
        .join(shares, on=["project", "band_start"], how="left")
        .with_columns(pl.col("component").fill_null("Not analysed"))
        .fill_null(1)
        .sort("product", "project", "component", "band", "share")
        .with_columns(block=pl.struct("project", "component").rle_id())
    )
    blocks = shares.unique("block", maintain_order=True)
    months = months.join(projects, on="project").join(
        periods.with_row_index("period"), on=["basis", "month"]
    )

    def split(figure: str, share: str) -> NDArray:
        """By block, which is a project's component, and period."""
        at = (months["number"].to_numpy(), months["period"].to_numpy())
        whole = sums(at, (projects.height, periods.height), months[figure].to_numpy())
        at = (
            shares["block"].to_numpy(),
            (shares["number"] * bands.size + shares["band"]).to_numpy(),
        )
        matrix = csr_array((shares[share].to_numpy(), at))
        return matrix @ (spread * whole[:, None]).reshape(-1, periods.height)

    expected, cost = split("expected", "share"), split("cost", "cost_share")
    block, period = kept = np.nonzero(expected > 0)
    return pl.DataFrame(
        {"expected": expected[kept], "cost": cost[kept]}, nan_to_null=True
    ).with_columns(
        *blocks.select("product", "project", "component")[block],
        *periods.with_columns(month=first_day(pl.col("month")))[period],
    )


def _rates(fleet: Fleet, bands: NDArray, claims: NDArray, exposure: NDArray) -> NDArray:
    """Claim rates of shape (projects, bands), from claims and exposure of the same shape.

        rate = (claims + k) / (exposure + k / prior), with k = _BORROWED_CLAIMS

    The prior is the product's rate in the band, times the project's claims over those expected at
    the product's rates. A band with no exposure in the product takes the nearest younger band.
    """
    product_of = fleet.projects["product"].rank("dense").to_numpy() - 1
    members, seen = membership(product_of), exposure >= 1
    usual = ratio(members @ (claims * seen) + 0.5, members @ (exposure * seen))[product_of]
    level = (claims.sum(1, where=usual > 0) + 1) / ((exposure * usual).sum(1) + 1)
    younger = bands[:, None] - bands
    remoteness = np.where(younger >= 0, younger, bands[-1] - younger)
    nearest = np.where(usual[:, None] > 0, remoteness, np.inf).argmin(2)
    prior = np.take_along_axis(usual, nearest, 1) * level[:, None]
    return (claims + _BORROWED_CLAIMS) * prior / (exposure * prior + _BORROWED_CLAIMS)
