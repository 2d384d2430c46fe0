"""Stage 9: the sums with which each month of production is watched."""

import polars as pl

from schemas.base import Working, column


class W9WatchAged(Working):
    """One row per project, month of production and charted age."""

    _key = ("project_number", "production_month", "age_months")

    project_number: pl.Int32 = column("The project, as in w8_projects.")
    production_month: pl.Int32 = column("The month of production.")
    age_months: pl.Int32 = column("The charted age.")
    claims: int = column("Claims after the previous charted age, up to this one.")


class W9WatchAges(Working):
    """One row per month in service up to the last charted age."""

    _key = ("mis",)

    mis: pl.Int32 = column("The month in service.")
    age_months: pl.Int32 = column("The first charted age that is not below it.")


class W9WatchCounts(Working):
    """One row per project, month of production and look."""

    _key = ("project_number", "production_month", "look")

    project_number: pl.Int32 = column("The project, as in w8_projects.")
    production_month: pl.Int32 = column("The month of production.")
    look: pl.Int32 = column("Months from production to the month in which the claims became known.")
    claims: int = column("Claims.")


class W9WatchDating(Working):
    """One row per project, month in which claims became known, and month of repair."""

    _key = ("project", "known_month", "repair_month")

    project: str = column("The project.")
    known_month: pl.Int32 = column("The month in which the claims became known.", blank=True)
    repair_month: pl.Int32 = column("The month of repair.", blank=True)
    claims: int = column("First claims.")
    usable: int = column("Of those, the ones that are counted in the cells.")
    placed: int = column("Of the usable ones, those with a month of production.")


class W9WatchParts(Working):
    """One row per market, month of sale and charted age."""

    _key = ("market", "sale_month", "age_months")

    market: pl.Int32 = column("The market, as in w8_markets.")
    sale_month: pl.Int32 = column("The month of sale.")
    age_months: pl.Int32 = column("The charted age.")
    seen: float = column(
        "Claims per part, since the previous charted age, expected to be known and placed."
    )
    reached: float = column(
        "The share of the parts that are observed in the month before that age."
    )


class W9WatchPlaced(Working):
    """One row per project and month in which claims could become known."""

    _key = ("project_number", "known_month")

    project_number: pl.Int32 = column("The project, as in w8_projects.")
    known_month: int = column("The month.")
    usual_share: float = column(
        "The share of all claims known by then that have a month of production."
    )
    share: float = column("The same share for this month's claims, shrunk towards usual_share.")


class W9WatchProjects(Working):
    """One row per project in the study, with the data that it can be watched with."""

    _key = ("project_number",)

    project_number: pl.Int32 = column("The project's number, from 0.")
    project: str = column("The project.")
    product: str = column("The product family.")
    has_volumes: bool = column("Whether its volumes give their months of production.")
    claims: int = column("First claims.")
    placed: int = column("Of those, the usable ones with a month of production.")
    as_of: pl.Int32 = column("The as-of month.")
    mean_cost: float = column("The mean cost of a claim.", blank=True)


class W9WatchRates(Working):
    """One row per market and month in service under warranty."""

    _key = ("market", "mis")

    market: pl.Int32 = column("The market, as in w8_markets.")
    mis: pl.Int32 = column("The month in service.")
    observable: bool = column("Whether claims are counted at that age.")
    rate: float = column("Proportional to the claims of one part, and never 0.")


class W9WatchVolumes(Working):
    """One row per market, month of production and month of sale."""

    _key = ("market", "production_month", "sale_month")

    market: pl.Int32 = column("The market, as in w8_markets.")
    project_number: pl.Int32 = column("The project, as in w8_projects.")
    production_month: pl.Int32 = column("The month of production.")
    sale_month: pl.Int32 = column("The month of sale.")
    units: float = column("Parts.")
