"""Weibull laws from warranty life tables, and the component library made of them."""

from retex.warranty.library.build import build_library, library_tables
from retex.warranty.sampling import compare_sampling
from retex.warranty.weibull.fit import fit_life_tables
from retex.warranty.weibull.plots import probability_plots

__all__ = [
    "build_library",
    "compare_sampling",
    "fit_life_tables",
    "library_tables",
    "probability_plots",
]
