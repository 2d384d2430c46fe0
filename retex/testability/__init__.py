"""Testability: predicted from an FMECA, and measured from removals."""

from retex.testability.coding import code_removals
from retex.testability.comparison import compare_testability
from retex.testability.field import field_indicators
from retex.testability.predicted import predict_testability
from retex.testability.rules import read_findings
from retex.testability.units import unit_reliability

__all__ = [
    "code_removals",
    "compare_testability",
    "field_indicators",
    "predict_testability",
    "read_findings",
    "unit_reliability",
]
