"""The history as arrays by project, month of sale and cell of age."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.layout import Layout, sums


@dataclass(frozen=True)
class Observed:
    """`claims`, the `dated` ones among them, and `exposure` have shape (projects, sales, cells).

    `month_of`, of shape (sales, cells), gives the place of their month of repair in `months`.
    """

    months: NDArray
    month_of: NDArray
    claims: NDArray
    dated: NDArray
    exposure: NDArray

    @classmethod
    def of(
        cls, layout: Layout, history: pl.DataFrame, where: tuple[NDArray, NDArray], first_sale: int
    ) -> "Observed":
        month = history["month"].to_numpy()
        months = np.arange(month.min(), month.max() + 1)
        sale = month - layout.mis[where[1]] - first_sale
        shape = (layout.shape[0], sale.max() + 1, layout.shape[1])
        claims, dated, exposure = (
            sums((where[0], sale, where[1]), shape, history[name].to_numpy())
            if name in history
            else np.zeros(shape)
            for name in ("claims", "dated", "exposure")
        )
        month_of = np.arange(shape[1])[:, None] + layout.mis + first_sale - months[0]
        return cls(months, month_of.clip(0, months.size - 1), claims, dated, exposure)

    def by_month(self, values: NDArray, keep: int | None = None) -> NDArray:
        """Sums (projects, sales, cells) by month of repair, which becomes the last axis.

        `keep` is 0 to keep the axis of sales, or 1 to keep that of cells.
        """
        shape: tuple[int, ...] = (self.months.size,)
        place = self.month_of
        if keep is not None:
            shape = (place.shape[keep], *shape)
            place = place + np.indices(place.shape)[keep] * self.months.size
        size = int(np.prod(shape))
        places = place.ravel() + size * np.arange(len(values))[:, None]
        return np.bincount(places.ravel(), values.ravel(), size * len(values)).reshape(-1, *shape)

    def of_months(self, values: NDArray) -> NDArray:
        """Spreads (projects, months) over (projects, sales, cells)."""
        return np.take(values, self.month_of, axis=1)

    def without(self, months: NDArray) -> "Observed":
        """The same history, less these months of each project."""
        if not months.any():
            return self
        kept = self.of_months(~months)
        return replace(
            self, claims=self.claims * kept, dated=self.dated * kept, exposure=self.exposure * kept
        )
