"""The availability of the library's products."""

import polars as pl

from assets._steps import table
from assets.library import LIBRARY
from retex.availability import repairs
from schemas.published.product_availability import ProductAvailability
from warehouse.core.journal import Journal
from warehouse.core.subject import Subject
from warehouse.subjects.product_availability.inputs import timed_blocks

PRODUCT_AVAILABILITY = Subject(
    "product_availability", "Forecasting availability", needs=(*LIBRARY.needs, ("repair_times",))
)


@table(PRODUCT_AVAILABILITY, ProductAvailability)
def product_availability(
    component_library: pl.DataFrame,
    reliability_curves: pl.DataFrame,
    stg_repair_times: pl.DataFrame,
    journal: Journal,
) -> pl.DataFrame:
    blocks = timed_blocks(component_library, stg_repair_times, journal)
    return repairs.product_availability(blocks, reliability_curves)
