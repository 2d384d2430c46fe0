"""The claims to expect at each look, from the parts sold, the age curve, the effects of the
calendar, the extract's window and the delays of reporting."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.layout import membership
from warehouse.core.arrays import as_array, span
from warehouse.subjects.early_warning.sums import Sums

# The watch outlasts the warranty by the months that parts wait to be sold, up to this many.
_LONGEST_WAIT = 12


class Looks(NamedTuple):
    """The arrays have shape (projects, months of production, looks).

    `exposure` is proportional to the `claims` that a usual month would have, and `whole` to those
    that it has in the end, seen or not. `units`, the parts made, has no axis of looks.
    """

    made: range
    units: NDArray
    claims: NDArray
    exposure: NDArray
    whole: NDArray

    @property
    def axes(self) -> dict[str, range]:
        projects, _, looks = self.claims.shape
        return {
            "project_number": range(projects),
            "production_month": self.made,
            "look": range(looks),
        }

    @classmethod
    def of(cls, sums: Sums, least: int) -> "Looks":
        """There are enough looks to reach the end of warranty, and no fewer than `least`."""
        made = span(sums.volumes["production_month"])
        looks = max(span(sums.rates["mis"]).stop + _LONGEST_WAIT, least)
        axes = {"project_number": range(sums.projects.height), "production_month": made}
        units = as_array(sums.volumes, "units", **axes)
        exposure, whole = _expected(sums, made, looks)
        claims = as_array(sums.counts, "claims", **axes, look=range(looks)) * (exposure > 0)
        return cls(made, units, claims, exposure, whole)


def _expected(sums: Sums, made: range, looks: int) -> tuple[NDArray, NDArray]:
    """The parts sold are convolved with the rate by age to give repairs, and those with the delays
    of reporting. The exposure is scaled by the share of claims that have a month of production."""
    markets, projects = range(sums.markets.height), range(sums.projects.height)
    project_of = sums.markets["project_number"].to_numpy()

    def limit(name: str) -> NDArray:
        return sums.markets[name].to_numpy()[:, None]

    # Months since production. They start below 0 if a part is said to be sold before it is made.
    volumes = sums.volumes.with_columns(lag=pl.col("sale_month") - pl.col("production_month"))
    lags = range(np.clip(span(volumes["lag"]).start, -_LONGEST_WAIT, 0), looks)
    months = range(made.start + lags.start, made.stop + looks)
    month, when = np.array(months), np.add.outer(made, lags) - months.start

    def delivered(*, by_report: bool) -> NDArray:
        gaps = sums.gaps.filter(by_report=by_report).with_columns(rows=1)
        return as_array(gaps, "rows", market=markets, month=months) == 0

    def rates(rows: pl.DataFrame) -> NDArray:
        return as_array(rows, "rate", market=markets, mis=range(len(lags)))

    def by_project(known: NDArray) -> NDArray:
        flat = known[..., -looks:].reshape(len(markets), len(made) * looks)
        return (membership(project_of) @ flat).reshape(len(projects), len(made), looks)

    sold = as_array(volumes, "units", market=markets, production_month=made, lag=lags)
    delays = _delays(sums, len(lags))
    in_window = (month >= limit("first_month")) & (month <= limit("last_month"))
    factors = _calendar(sums, months)[project_of] * in_window * delivered(by_report=False)
    repairs = _delayed(sold, rates(sums.rates.filter("observable"))) * factors[:, when]
    placed = as_array(sums.placed, "share", project_number=projects, known_month=months)
    seen = (month <= limit("known_until")) * delivered(by_report=True) * placed[project_of]
    whole = _delayed(sold, _delayed(rates(sums.rates)[:, None], delays)[:, 0])
    return by_project(_delayed(repairs, delays) * seen[:, when]), by_project(whole)


def _calendar(sums: Sums, months: range) -> NDArray:
    """By project and month of repair, the factor on every rate: 0 in a month that is left out, and
    otherwise the season's, times what the month's claims tell of its random factor.

    That has a part common to the product, and one of the project's own. With variance `v`, each is

        (1 + v * claims) / (1 + v * expected)
    """
    projects = sums.projects.select("project_number", "product")
    rows = sums.month_effects.join(projects, on="project_number").sort(
        projects.columns[0], "repair_month"
    )
    claims, expected = (pl.col(name) * ~pl.col("left_out") for name in ("claims", "expected"))
    shared, own = pl.col("common_scatter"), (pl.col("scatter") - pl.col("common_scatter")).clip(0)
    # A project whose own factor scatters tells less about the common one.
    top, bottom = (
        1 + shared * (each / (1 + own * expected)).cum_sum().last().over("product", "repair_month")
        for each in (claims, expected)
    )
    factor = top / bottom * (1 + own * claims) / (1 + own * expected * top / bottom)
    rows = rows.with_columns(rise=pl.col("season") * factor * ~pl.col("left_out") - 1)
    return 1 + as_array(rows, "rise", project_number=range(projects.height), repair_month=months)


def _delays(sums: Sums, size: int) -> NDArray:
    """By market and delay, the share of claims that become known so many months after repair."""
    held = (sums.markets["known_until"] - sums.markets["last_month"]).to_numpy()
    rows = (
        sums.markets.filter("has_reported")
        .join(sums.delays.filter(months_ago=0), on="customer")
        .with_columns(late=1 - pl.col("reported_share"))
    )
    late = as_array(rows, "late", market=range(held.size), delay_months=range(size))
    return np.diff((1 - late) * (np.arange(size) >= held[:, None]), prepend=0).clip(0)


def _delayed(counts: NDArray, shares: NDArray) -> NDArray:
    """A convolution: moved[m, p, t] is the sum over d of shares[m, d] * counts[m, p, t - d]."""
    delay = -np.subtract.outer(*[np.arange(counts.shape[2])] * 2)
    return np.einsum("mps,mst->mpt", counts, np.ascontiguousarray(shares[:, delay] * (delay >= 0)))
