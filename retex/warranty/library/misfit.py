"""Fits each block's law and tests it, with a verdict that one failure cannot swing to and fro."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.warranty.mixtures.choice import WEIBULL, Choice, choose_models
from retex.warranty.verdicts import settle
from retex.warranty.weibull.cells import Cells, read_cells
from retex.warranty.weibull.fit_test import fit_p_values
from retex.warranty.weibull.laws import Laws, free_laws
from retex.warranty.weibull.profile import tabulate

# A law that has failed the test passes again once its p-value is this many times the level.
_CLEAR = 2.5
# A mixture that wins by less BIC than this may soon give way to a Weibull law that does not fit.
_CLEAR_LEAD = 30

# Gives the life tables of some blocks as they were some months ago.
EarlierTables = Callable[[pl.DataFrame, int], pl.DataFrame]


@dataclass(frozen=True)
class FitTest:
    level: float
    replicates: int
    validated_failures: int
    review_failures: int
    max_populations: int

    def run(self, cells: Cells, single: Laws) -> tuple[Choice, NDArray]:
        """Each block's model, and its p-value, which is NaN where it cannot be tested."""
        failures = cells.total_failures
        eligible = failures >= self.validated_failures
        choice = choose_models(cells, single, eligible, self.max_populations)
        tested = np.isfinite(single.beta) & (failures >= self.review_failures)
        return choice, fit_p_values(
            cells,
            single.beta,
            choice.mixtures,
            tested,
            level=self.level,
            replicates=self.replicates,
        )

    def failed_lately(
        self, cells: Cells, choice: Choice, p_values: NDArray, earlier: EarlierTables | None
    ) -> NDArray:
        """Whether each block passes today, but is held by an earlier failure."""
        asked = np.flatnonzero(
            (p_values > self.level) & (cells.total_failures >= self.validated_failures)
        )
        lately = np.zeros(p_values.size, dtype=bool)
        if earlier is None:
            return lately

        def evidence(months_back: int, rows: NDArray) -> tuple[NDArray, NDArray]:
            if not months_back:
                return self._standing(choice, p_values)[asked], np.ones(rows.size)
            blocks = cells.keys[asked[rows]]
            then = read_cells(earlier(blocks, months_back), blocks.columns, blocks)
            tested = self.run(then, free_laws(then, tabulate(then), 0.9))
            return self._standing(*tested), np.ones(rows.size)

        clear_level = _CLEAR * self.level
        lately[asked] = settle(
            evidence,
            asked.size,
            level=self.level,
            least_effect=0,
            clear_level=clear_level,
            hold=True,
        )
        return lately

    def _standing(self, choice: Choice, p_values: NDArray) -> NDArray:
        """The p-values, where a mixture that wins narrowly cannot end a failure at once."""
        narrow = (choice.model != WEIBULL) & (choice.lead < _CLEAR_LEAD)
        return np.where(narrow, np.minimum(p_values, 2 * _CLEAR * self.level), p_values)
