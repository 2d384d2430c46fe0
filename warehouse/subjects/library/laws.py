"""The laws of the component library, as predictions and fault trees use them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from retex.errors import InputError
from retex.weibull import unreliability_from_log_hazard
from schemas.published.common import BLOCK
from warehouse.core.names import fold
from warehouse.core.suggestions import suggestions
from warehouse.core.workspace import Workspace, read_manifest

_CURVES = ("unreliability", "lower", "upper")
# These keep logarithms finite where a curve is at 0 or at 1.
_NEVER, _SURELY = 1e-300, 1 - 2**-53
_STEEPEST = 1e3
_NAMED_CHOICES = 8


@dataclass(frozen=True)
class BlockLaw:
    """One block's published curve. Two are equal when they are the same block."""

    product: str
    component: str
    technology: str
    row: dict[str, Any] = field(compare=False, repr=False)  # of component_library
    curve: pl.DataFrame = field(compare=False, repr=False)  # of reliability_curves, by age

    @property
    def name(self) -> str:
        return f"{self.product} · {self.component} · {self.technology}"

    def unreliability(self, age_months: ArrayLike) -> tuple[NDArray, NDArray, NDArray]:
        """The estimate and its two bounds, each in the shape of `age_months`.

        The log of the cumulative hazard is interpolated against log age, which is exact for a
        Weibull law. Outside the published ages, a Weibull law is extended with the slope beta, and
        its bounds with the bounds of beta. A mixture cannot be extended from its curve, so such
        ages raise InputError.
        """
        ages = np.asarray(age_months, dtype=float)
        if not np.all(np.isfinite(ages) & (ages >= 0)):
            raise InputError("an age is negative or not a number", "Give ages in months, from 0.")
        known = np.log(self.curve["age_months"].to_numpy())
        curves = self.curve.select(_CURVES).to_numpy().T
        log_hazards = np.log(-np.log1p(-np.clip(curves, _NEVER, _SURELY)))
        log_age = np.where(ages > 0, np.log(np.maximum(ages, _NEVER)), known[0])
        found = np.stack([np.interp(log_age, known, values) for values in log_hazards])
        beyond = log_age - np.clip(log_age, known[0], known[-1])
        if beyond.any():
            beta, least, most = self._shapes(known, curves[0])
            moves = least * beyond, most * beyond
            extension = np.stack([beta * beyond, np.minimum(*moves), np.maximum(*moves)])
            found = np.where(found > np.log(2 * _NEVER), found + extension, found)
        shares = unreliability_from_log_hazard(found)
        estimate, lower, upper = np.where((ages > 0) & (shares > 2 * _NEVER), shares, 0.0)
        return estimate, np.minimum(lower, estimate), np.maximum(upper, estimate)

    def extrapolated(self, age_months: ArrayLike) -> NDArray:
        """Whether each age is past the oldest observed."""
        return np.asarray(age_months) > (self.row["oldest_age_months"] or 0)

    def flags(self, age_months: ArrayLike) -> list[str]:
        """Short warnings about using this law at these ages."""
        row = self.row
        raised = {
            "pooled": row["status"] == "pooled" and not row["shape_fixed"],
            "pooled with fixed shape": row["status"] == "pooled" and row["shape_fixed"],
            "under review": row["status"] == "review",
            "fixed shape": row["status"] != "pooled" and row["shape_fixed"],
            "no failure observed": row["failures"] == 0,
            "provisional": row.get("provisional"),
            f"extrapolated past {row['oldest_age_months']} months": np.any(
                self.extrapolated(age_months)
            ),
        }
        return [flag for flag, applies in raised.items() if applies]

    def _shapes(self, log_age: NDArray, estimate: NDArray) -> tuple[float, float, float]:
        """The shape and its bounds. Raises InputError if the curve is not a single Weibull law."""
        beta = self.row["beta"]
        precise = (estimate > _NEVER) & (estimate < 0.999)
        log_hazard = np.log(-np.log1p(-estimate[precise]))
        if not beta or not precise.any() or np.ptp(log_hazard - beta * log_age[precise]) > 1e-5:
            first, last = self.curve["age_months"].gather([0, -1])
            raise InputError(
                f"the law of {self.name} is not a single Weibull, and is published only from"
                f" {first} to {last} months",
                "Ask for an age in that range.",
            )
        if self.row["shape_fixed"]:
            return beta, beta, beta
        return beta, self.row["beta_lower"] or 0.0, self.row["beta_upper"] or _STEEPEST


class Library:
    """Made of the tables component_library and reliability_curves."""

    def __init__(
        self, blocks: pl.DataFrame, curves: pl.DataFrame, manifest: dict[str, Any] | None = None
    ) -> None:
        self.manifest = manifest or {}
        self._curves = curves.sort(*BLOCK, "age_months")
        spans = (
            self._curves.with_row_index("start").group_by(BLOCK).agg(pl.min("start"), pl.len())
        ).iter_rows()
        self._spans = {span[:3]: span[3:] for span in spans}
        self._rows: dict[str, list[dict[str, Any]]] = {}
        for row in blocks.sort(BLOCK).iter_rows(named=True):
            self._rows.setdefault(_key(row["component"]), []).append(row)

    def find(
        self, component: str, technology: str | None = None, product: str | None = None
    ) -> BlockLaw:
        """The one block with these names, in any case and spacing."""
        asked = {"product": product, "component": component, "technology": technology}
        given = {column: name for column, name in asked.items() if name is not None}
        namesakes = self._rows.get(_key(component), [])
        rows = [r for r in namesakes if all(_key(r[c]) == _key(n) for c, n in given.items())]
        # Names that differ only by a space, such as "Gen 1" and "Gen1", are two blocks.
        if len({tuple(fold(row[c]) for c in given) for row in rows}) > 1:
            rows = [r for r in rows if all(fold(r[c]) == fold(n) for c, n in given.items())] or rows
        wanted = " · ".join(given.values())
        if not rows:
            raise InputError(f'the library has no block "{wanted}"', self._nearest(given))
        if len(rows) > 1:
            differing = [column for column in BLOCK if len({row[column] for row in rows}) > 1]
            raise InputError(
                f'"{wanted}" fits {len(rows)} blocks of the library',
                f"Give its {' and '.join(differing)}. The choices are: {_listed(rows)}.",
            )
        (row,) = rows
        names = tuple(row[column] for column in BLOCK)
        if names not in self._spans:
            raise InputError(
                f"{_listed(rows)} has no law in the library",
                row["note"] or "It has no exposure yet.",
            )
        curve = self._curves.slice(*self._spans[names])
        curve = curve.with_columns(pl.col("lower").fill_null(0), pl.col("upper").fill_null(1))
        return BlockLaw(row["product"], row["component"], row["technology"], row, curve)

    def _nearest(self, given: dict[str, str]) -> str:
        if not self._rows:
            return "It is empty: deliver warranty data, and refresh."
        component = given["component"]
        blocks = {rows[0]["component"]: rows for rows in self._rows.values()}
        near = self._rows.get(_key(component)) or [
            row for name in suggestions(component, blocks) for row in blocks[name]
        ]
        if near:
            return f"The nearest are: {_listed(near)}."
        return f"Its blocks are: {_listed([row for rows in blocks.values() for row in rows])}."


def load_library(directory: Path, edition: str | None = None) -> Library:
    """The library of the current release, or of an edition or a release given by name."""
    release = Workspace.open(directory).release(edition)
    blocks, curves = (
        pl.read_parquet(release / "parquet" / f"{t}.parquet", glob=False, hive_partitioning=False)
        for t in ("component_library", "reliability_curves")
    )
    return Library(blocks, curves, read_manifest(release))


def _key(name: str) -> str:
    return fold(name).replace(" ", "")


def _listed(rows: list[dict[str, Any]]) -> str:
    names = [" · ".join(row[column] for column in BLOCK) for row in rows[:_NAMED_CHOICES]]
    left = len(rows) - len(names)
    return "; ".join(names) + (f"; and {left} more" if left else "")
