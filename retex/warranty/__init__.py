"""Weibull laws from warranty life tables, and the component library made of them."""

from retex.warranty.comparison import compare_sampling
from retex.warranty.fit import fit_life_tables
from retex.warranty.library import build_library, library_tables
from retex.warranty.plots import probability_plots

__all__ = [
    "build_library",
    "compare_sampling",
    "fit_life_tables",
    "library_tables",
    "probability_plots",
]
