"""Which blocks enter the library."""

import numpy as np
from numpy.typing import NDArray

VALIDATED, REVIEW, POOLED = "validated", "review", "pooled"


def choose_status(
    failures: NDArray, has_law: NDArray, validated_failures: int, review_failures: int
) -> tuple[NDArray, NDArray]:
    """Each block's status, and the reason: empty for a validated block."""
    rules = [
        (failures < review_failures, POOLED, f"Fewer than {review_failures} failures."),
        (failures < validated_failures, REVIEW, f"Fewer than {validated_failures} failures."),
        (~has_law, REVIEW, "No law could be fitted."),
    ]
    conditions, statuses, reasons = zip(*rules, strict=True)
    return np.select(conditions, statuses, VALIDATED), np.select(conditions, reasons, "")
