"""Corrective actions on components, and experts' decisions on the blocks of the library."""

import datetime
from typing import Any

from schemas.base import Delivered, column
from schemas.delivered.common import name


class CorrectiveActions(Delivered):
    """One row per corrective action on a component. An empty product or technology means any."""

    _key = ("product", "component", "technology", "effective_date")

    product: str = name("product", optional=True)
    component: str = name("component")
    technology: str = name("technology", optional=True)
    effective_date: datetime.date = column(
        "The first day of production that has the change.",
        headings=["date d'effet", "date d'application", "生效日期", "实施日期", "断点日期"],
    )
    description: str = column(
        "What was changed.", optional=True, headings=["action", "action corrective", "纠正措施"]
    )


def _reference(which: str, *, optional: bool = False) -> Any:
    """A name with a domain of its own, so that its spelling here never renames a block."""
    field = name(which, optional=optional)
    field.metadata["domain"] = f"reviewed_{which}"
    return field


class Reviews(Delivered):
    """One row per component, product and technology: an expert's decision on the blocks under
    review. An empty product or technology means any, and the most specific row wins."""

    _key = ("component", "product", "technology")

    component: str = _reference("component")
    decision: str = column(
        "Keep the block's own law, or pool the block into The others.",
        headings=["décision", "决定", "评审结论"],
        choices={
            "keep": ["kept", "garder", "conserver", "conservé", "保留"],
            "pool": ["pooled", "regrouper", "regroupé", "fusionner", "合并", "归并"],
        },
    )
    reason: str = column(
        "Why. It is published in the block's note.",
        headings=["raison", "motif", "justification", "原因", "理由"],
    )
    product: str = _reference("product", optional=True)
    technology: str = _reference("technology", optional=True)
    reviewer: str = column(
        "Who decided. It is published in the block's note.",
        optional=True,
        headings=["expert", "relecteur", "评审人", "审核人"],
    )
