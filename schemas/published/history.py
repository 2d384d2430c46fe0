"""What compares a release with earlier ones. These tables depend on the workspace's past."""

from datetime import date

from schemas.base import Published, column
from schemas.published.common import _Block, _Law, bound

_BLOCK_KEY = (
    "The block's key, made from its three names whatever their case and spacing. If two blocks"
    " differ in nothing else, the key of the later one ends in _2."
)


class Blocks(_Block):
    """One row per block that any release's library has held, under its latest spelling."""

    _key = ("block_key",)

    block_key: str = column(_BLOCK_KEY)
    in_library: bool = column("Whether this release's library holds it.")


class _ReleasedBlock(_Block):
    release_id: str = column("The release, which may since have been pruned.")
    block_key: str = column(_BLOCK_KEY)
    as_of_month: date = column("The first day of the release's as-of month.")
    withdrawn: bool = column(
        "Whether a later refresh started from an earlier release, as it does after going back."
    )
    confidence: float = column("The level of the release's bounds.")
    status: str = column("The block's status in the library.")
    model: str = column("What the curve follows. beta and eta_months only sum it up.", blank=True)


class BlockHistory(_Law, _ReleasedBlock):
    """One row per release and block: its figures as that release published them."""

    _key = ("release_id", "block_key")

    shape_fixed: bool = column("Whether beta is assumed, for want of failures.")
    provisional: bool = column("Whether the law follows a corrective action that was recent.")
    oldest_age_months: int = column("Past this age, the share failed is extrapolated.", blank=True)
    unreliability_24: float = column("The share failed at 24 months.", blank=True)
    unreliability_24_lower: float = bound("lower", "unreliability_24")
    unreliability_24_upper: float = bound("upper", "unreliability_24")
    unreliability_36: float = column("The share failed at 36 months.", blank=True)
    unreliability_36_lower: float = bound("lower", "unreliability_36")
    unreliability_36_upper: float = bound("upper", "unreliability_36")


class DriftChecks(Published):
    """One row per measure and table or customer: this release against the one that was current
    before it. A failed check warns, and stops nothing."""

    _key = ("measure", "item")

    measure: str = column(
        "What is compared: rows or rejected_share for a table; units, claims, analysed_claims or"
        " silent_months for a customer."
    )
    item: str = column("The delivered table, or the customer.")
    compared_with: str = column("The id of the earlier release.")
    previous: float = column("The measure in that release.")
    value: float = column("The measure in this one.")
    lowest: float = column("The lowest value that passes. Empty if there is none.", blank=True)
    highest: float = column("The highest value that passes. Empty if there is none.", blank=True)
    passed: bool = column("Whether the value is within those limits.")
