"""The reserve of all products together, for the terminal."""

from collections.abc import Iterator

from warehouse.core.costs import total_cost
from warehouse.core.journal import counted
from warehouse.render.parts import Tables


def lines(tables: Tables) -> Iterator[str]:
    products = (
        tables["warranty_reserve"].filter(basis="reserve", horizon="end of warranty").collect()
    )
    forecast = products.drop_nulls("expected")
    if forecast.is_empty():
        return
    words = f"Reserve: {counted(round(forecast['expected'].sum()), 'claim')} expected"
    if cost := total_cost(forecast):
        words += f", costing {cost}"
        if uncosted := forecast.filter(forecast["expected"] > 0)["cost"].null_count():
            words += f" without {counted(uncosted, 'product')} whose claims have no cost"
    else:
        words += ", with no cost published"
    if lacking := products.height - forecast.height:
        words += f". It leaves out {counted(lacking, 'product')} with no forecast"
    yield f"{words}. The report gives it by product and by customer, with bounds."
