"""What changed between two releases: the reserve, the blocks, the causes, and the figures that
left their bounds."""

from warehouse.release.diff.changes import Change, bounded_figures
from warehouse.release.diff.comparison import Comparison, choose

__all__ = ["Change", "Comparison", "bounded_figures", "choose"]
