"""Fits the candidate models to each group, and scores them. The lowest BIC wins.

BIC = parameters * log(units) - 2 loglik
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from retex.life.mixtures.ages import Data
from retex.life.mixtures.search import Fits, fit_defective, fit_one_more
from retex.life.weibull.likelihood import Sample
from retex.life.weibull.maximum import maximise
from retex.numerics.roots import Flags, Floats, Indices

# The number of parameters of each model. The simplest comes first, and wins a tie.
PARAMETERS = {"weibull": 2, "defective": 3, "mixture_2": 5, "mixture_3": 8}
MIN_FAILURES = {"defective": 10, "mixture_2": 20, "mixture_3": 30}
# A screened search tries three populations if two come this near the single law's BIC.
PROMISING = 2.0


@dataclass(frozen=True)
class Study:
    """The groups that have a single Weibull law. `Fits.groups` are positions in `groups`.

    `single`, of shape (groups, 2), holds that law's log scale and log shape.
    """

    groups: Indices
    data: Data
    single: Floats
    loglik: Floats

    @classmethod
    def of(cls, rows: pl.DataFrame, wanted: Flags) -> "Study | None":
        rows = rows.filter(wanted[rows["index"].to_numpy()])
        maxima = maximise(Sample.of(rows, wanted.size))
        groups, peak = maxima.groups, maxima.peak
        if not groups.size:
            return None
        rows = rows.filter(np.isin(rows["index"].to_numpy(), groups))
        position = np.searchsorted(groups, rows["index"].to_numpy())
        data = Data.of(rows.with_columns(index=position), groups.size)
        log_scale = maxima.sample.log_reference - peak.a / peak.beta - data.log_reference
        return cls(groups, data, np.column_stack([log_scale, np.log(peak.beta)]), peak.loglik)

    def defective(self) -> Fits:
        return fit_defective(self.data, np.arange(self.groups.size), self.single)


def bic(model: str, loglik: Floats, units: Floats) -> Floats:
    return PARAMETERS[model] * np.log(units) - 2 * loglik


def compare(
    study: Study, failures: Floats, units: Floats, *, screen: bool
) -> tuple[dict[str, Fits], Floats]:
    """Each model's fits, and the BICs, of shape (groups, models). A model not tried has NaN."""
    scores = np.full((study.groups.size, len(PARAMETERS)), np.nan)
    scores[:, 0] = bic("weibull", study.loglik, units)
    fits: dict[str, Fits] = {}
    loglik = study.loglik.copy()

    def record(model: str, found: Fits) -> None:
        fits[model], column = found, list(PARAMETERS).index(model)
        # A larger model contains the smaller as a limit, so its likelihood is at least as high.
        loglik[found.groups] = np.fmax(found.loglik, loglik[found.groups])
        scores[found.groups, column] = bic(model, loglik, units)[found.groups]

    record("defective", study.defective())
    tried = np.flatnonzero(failures >= MIN_FAILURES["mixture_2"])
    if tried.size:
        single = study.single[tried]
        record("mixture_2", two := fit_one_more(study.data, tried, single, single))
        going = failures[tried] >= MIN_FAILURES["mixture_3"]
        if screen:
            going &= scores[tried, 1:3].min(axis=1) < scores[tried, 0] + PROMISING
        if going.any():
            three = fit_one_more(study.data, tried[going], single[going], two.theta[going])
            record("mixture_3", three)
    return fits, scores
