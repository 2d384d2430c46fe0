"""Stage 8: the effects of age and of the calendar on all of a project's claims.

The forecast fits them at the as-of month, and the early warning reads them. A product with too
little history for a forecast has no row.
"""

import polars as pl

from schemas.base import Working, column


class W8AgeRates(Working):
    """One row per project and cell of age."""

    _key = ("project_number", "mis", "kind")

    project_number: pl.Int32 = column("The project, as in w8_projects.")
    mis: pl.Int32 = column("The month in service.")
    kind: pl.Int32 = column("The kind of cell, as in w8_ages.")
    rate: float = column(
        "The claims of one part in the cell, second claims included, for the project's usual"
        " production, with no season and no campaign."
    )


class W8MonthEffects(Working):
    """One row per project and month of repair, from the first month observed to the as-of month."""

    _key = ("project_number", "repair_month")

    project_number: pl.Int32 = column("The project, as in w8_projects.")
    repair_month: pl.Int32 = column("The month of repair.")
    season: float = column("The season's factor on the rate. It is 1 where no season shows.")
    left_out: bool = column("Whether the month is a campaign or a spike, and left out of the fit.")
    claims: float = column("The claims counted in the month.")
    expected: float = column("Those expected from age, month of production and season.")
    extra_claims: float = column("In a month left out, claims less expected; otherwise 0.")
    scatter: float = column(
        "The variance v of a month's random factor, so that its claims have the variance"
        " expected + v * expected ** 2. It is the same in all of a product's rows."
    )
    common_scatter: float = column("The part of scatter that the product's projects share.")
