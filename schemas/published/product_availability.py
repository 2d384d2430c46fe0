"""The availability of the library's products."""

from schemas.base import Published, column
from schemas.published.common import bound


class ProductAvailability(Published):
    """One row per product and month of age, from 1 to 180: the share of that month in service."""

    _key = ("product", "age_months")

    product: str = column("The product family.")
    age_months: int = column("The month of age: 1 is the first.")
    availability: float = column("The mean share of the month with no block under repair.")
    lower: float = bound("lower", "availability")
    upper: float = bound("upper", "availability")
    failures: float = column("Failures expected per product in the month, of replacements too.")
    downtime_hours: float = column("Hours out of service expected in the month.")
    extrapolated: bool = column("Whether any block is past its oldest age observed.")
