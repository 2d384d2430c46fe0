"""The forecast's frames as arrays: projects, grouped by product, against cells of age."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array

from retex.warranty.weibull.growth import KINDS, ORDINARY

# A project's rows mostly follow each other, and comparing neighbours is cheaper than hashing.
_NAMES = pl.col("product", "project")
_NEW_RUN = pl.any_horizontal(_NAMES.ne_missing(_NAMES.shift()))


def sums(index: tuple[NDArray, ...], shape: tuple[int, ...], values: NDArray) -> NDArray:
    """An array of `shape` that holds the sum of the `values` at each index."""
    flat = index[0].astype(np.int64)
    for part, size in zip(index[1:], shape[1:], strict=True):
        flat = flat * size + part
    return np.bincount(flat, values, int(np.prod(shape))).astype(float, copy=False).reshape(shape)


def membership(group_of: NDArray) -> csr_array:
    """The matrix that sums rows into their groups."""
    shape = (group_of.max() + 1 if group_of.size else 0, group_of.size)
    return csr_array((np.ones(shape[1], np.float32), (group_of, np.arange(shape[1]))), shape)


def ratio(top: NDArray, bottom: NDArray) -> NDArray:
    """`top / bottom`, or 0 where `bottom` is not positive."""
    return np.where(bottom > 0, top, 0) / np.where(bottom > 0, bottom, 1)


@dataclass(frozen=True)
class Layout:
    """The axes of the forecast's arrays, which have shape (projects, cells).

    A cell is a month in service and a kind. `mis` and `kind` have shape (cells,), and the first
    `ages` cells are the ordinary ones. `product_of` has shape (projects,).
    """

    projects: pl.DataFrame  # product, project; sorted
    products: pl.Series
    product_of: NDArray
    members: csr_array
    ages: int
    mis: NDArray
    kind: NDArray
    cell_of: NDArray  # by kind and month in service

    @classmethod
    def of(cls, history: pl.DataFrame, ahead: pl.DataFrame) -> "Layout":
        both = pl.concat([rows.select("product", "project") for rows in (history, ahead)])
        runs = both.filter(_NEW_RUN)
        projects = runs.unique().sort("product", "project")
        product_of = projects["product"].rle_id().to_numpy().astype(int)
        mis, kind = (np.r_[history[c].to_numpy(), ahead[c].to_numpy()] for c in ("mis", "kind"))
        used = np.zeros((len(KINDS), mis.max() + 1), bool)
        used[kind, mis] = used[ORDINARY] = True
        kinds, ages = np.nonzero(used)
        cell_of = (np.cumsum(used) - 1).reshape(used.shape)
        products = projects["product"].unique(maintain_order=True)
        members = membership(product_of)
        return cls(projects, products, product_of, members, used.shape[1], ages, kinds, cell_of)

    @property
    def shape(self) -> tuple[int, int]:
        return self.projects.height, self.mis.size

    def locate(self, rows: pl.DataFrame) -> tuple[NDArray, NDArray]:
        """The project and the cell of each row."""
        names = ["product", "project"]
        starts = rows.select(_NEW_RUN).to_series()
        found = (
            rows.select(names)
            .filter(starts)
            .join(self.projects.with_row_index(), on=names, how="left", maintain_order="left")
        )
        cell = self.cell_of[rows["kind"].to_numpy(), rows["mis"].to_numpy()]
        return found["index"].to_numpy().astype(int)[np.cumsum(starts.to_numpy()) - 1], cell

    def by_product(self, values: NDArray) -> NDArray:
        """Sums the first axis, of projects, into products."""
        return (self.members @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])
