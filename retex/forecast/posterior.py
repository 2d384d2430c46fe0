"""The Gaussian posterior of coefficients that projects share with their product, in part."""

import zlib
from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from retex.forecast.layout import Layout

DRAWS = 256
_Covariances = tuple[NDArray | float, NDArray | float]


def times(matrices: NDArray, vectors: NDArray) -> NDArray:
    return (matrices @ vectors[..., None])[..., 0]


class Posterior:
    """One Newton step: the exact posterior when the log-likelihoods are quadratic.

    A project with coefficients `x` has the log-likelihood `pull @ x - x @ info @ x / 2`. Its
    product's `curve` has the prior N(mean, prior), and `x - curve` has the prior N(0, spread).
    Either covariance may be singular. Then

        keep = inverse(I + info @ spread)                    for each project
        pooled = sum of keep @ info                          for each product
        shared = prior @ inverse(I + pooled @ prior)         the covariance of `curve`
        curve = mean + shared @ (sum of keep @ pull - pooled @ mean)
        coefficients = keep.T @ curve + spread @ keep @ pull

    For `n` coefficients, `info` and `spread` have shape (projects, n, n), `pull` (projects, n),
    `mean` (n,), and `prior` (n, n) or (products, n, n).
    """

    def __init__(
        self, layout: Layout, info: NDArray, pull: NDArray, mean: NDArray, prior: NDArray,
        spread: NDArray,
    ) -> None:  # fmt: skip
        self.layout, self._pull, self._mean, self.spread = layout, pull, mean, spread
        identity = np.eye(mean.size)
        self.keep = np.linalg.inv(identity + info @ spread)
        self._told, kept = self.keep @ info, times(self.keep, pull)
        self._pooled, self._total = layout.by_product(self._told), layout.by_product(kept)
        self._rest = np.linalg.inv(identity + self._pooled @ prior)
        self.shared = prior @ self._rest
        self._surprise = self._total - self._pooled @ mean
        self._curve = mean + times(self.shared, self._surprise)
        curve = self._curve[layout.product_of]
        self._alone, self._residual = times(spread, kept), kept - times(self._told, curve)
        self.coefficients = times(self.keep.mT, curve) + self._alone

    def log_evidence(self) -> NDArray:
        """Each product's log marginal likelihood, up to a constant that no covariance changes."""
        projects = (self._pull * self._alone).sum(1) + np.linalg.slogdet(self.keep)[1]
        products = (self._surprise * (self._curve - self._mean)).sum(1)
        products += (self._total + self._surprise) @ self._mean + np.linalg.slogdet(self._rest)[1]
        return (self.layout.by_product(projects) + products) / 2

    def of_products(self, part: slice) -> tuple[NDArray, NDArray]:
        """The score and the information for a shift of these coefficients in a whole product,
        once the priors have explained all that they can."""
        information = self._rest[:, part] @ self._pooled[:, :, part]
        return self.layout.by_product(self._residual[:, part]), information

    def of_projects(self, part: slice) -> tuple[NDArray, NDArray]:
        """The same for a shift in one project, with its product's curve taken as known."""
        return self._residual[:, part], self._told[:, part, part]

    def after_shifts(self, part: slice, shared: NDArray, own: NDArray) -> tuple[NDArray, NDArray]:
        """The covariances that the mode gains if the prior means of these coefficients shift at
        random, in each product and in each project. The other coefficients make up for a part."""
        rest, keep = self._rest[:, part], self.keep[:, part]
        return rest.mT @ shared @ rest, keep.mT @ own @ keep

    def roots(self, more: _Covariances = (0.0, 0.0)) -> tuple[NDArray, NDArray]:
        """`shared` and `own`, of shape (projects, n, n). A draw adds `shared @ u + own @ v` to the
        mode, where `u` and `v` are standard normal, and the projects of a product share `u`."""
        shared = self.keep.mT @ root(self.shared + more[0])[self.layout.product_of]
        return shared, root(self.spread @ self.keep + more[1])

    def moves(self, more: _Covariances = (0.0, 0.0)) -> NDArray:
        """Draws less the mode, of shape (projects, n, DRAWS / 2). Their opposites are the rest.

        They are seeded by name, so that one product's bounds hardly depend on the others. `more`
        adds to the covariances of each product's curve and of each project's departure from it.
        """
        layout, size = self.layout, self._mean.size
        shared = normals(layout.products, size)[layout.product_of]
        own = normals(("/".join(names) for names in layout.projects.rows()), size)
        shared_root, own_root = (each.astype(np.float32) for each in self.roots(more))
        return shared_root @ shared + own_root @ own


@cache
def _white(size: int) -> NDArray:
    """Normal draws of shape (size, DRAWS / 2), scaled to have exactly unit covariance."""
    draws = np.random.default_rng(0).standard_normal((size, DRAWS // 2))
    return np.linalg.solve(root(draws @ draws.T / (DRAWS // 2)), draws).astype(np.float32)


def normals(names: Iterable[str], size: int) -> NDArray:
    """For each name, those draws in an order and with signs of its own."""
    generators = (np.random.default_rng(zlib.crc32(name.encode())) for name in names)
    signs = np.array([-1, 1], np.float32)
    draws = [rng.permutation(_white(size), 1) * rng.choice(signs, DRAWS // 2) for rng in generators]
    return np.array(draws, np.float32).reshape(-1, size, DRAWS // 2)


def root(covariance: NDArray) -> NDArray:
    symmetric = (covariance + covariance.mT) / 2
    try:
        return np.linalg.cholesky(symmetric + 1e-9 * np.eye(covariance.shape[-1]))
    except np.linalg.LinAlgError:  # rounding has made a singular covariance slightly negative
        values, vectors = np.linalg.eigh(symmetric)
        return vectors * np.sqrt(np.maximum(values, 0))[:, None]
