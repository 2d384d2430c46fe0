"""Weibull laws from life data with any censoring, for many groups at once."""

from retex.life.forecast import forecast_failures
from retex.life.mixtures.fit import fit_populations
from retex.life.modes import censor_other_modes
from retex.life.positions import plotting_positions
from retex.life.weibull.curves import weibull_curves
from retex.life.weibull.fit import fit_weibull

__all__ = [
    "censor_other_modes",
    "fit_populations",
    "fit_weibull",
    "forecast_failures",
    "plotting_positions",
    "weibull_curves",
]
