"""Changes made to a component in production."""

import datetime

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
