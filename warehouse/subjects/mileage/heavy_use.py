"""The part of the check `mileage` that asks whether the limit hides the most driven vehicles."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.warranty.mileage.heavy_users import find_heavy_users, heavy_markets
from retex.warranty.mileage.readings import Tallies
from retex.warranty.mileage.study import Study
from retex.warranty.verdicts import settle


def judge_heavy_users(
    study: Study, unanalysed: Tallies, level: float, least_effect: float
) -> dict[str, pl.Series]:
    """Whether heavy users leave each block's law too low, by how much, and who they are."""
    product = study.fleet.product
    found = find_heavy_users(study, unanalysed)
    hidden = found.hidden(study) if np.isfinite(found.p_value).any() else np.zeros(product.size)

    def evidence(months_back: int, rows: NDArray) -> tuple[NDArray, NDArray]:
        if not months_back:
            return found.p_value[product[rows]], hidden[rows]
        then = find_heavy_users(study, unanalysed, months_back, product[rows])
        return then.p_value[product[rows]], then.hidden(study)[rows]

    columns = {
        "heavy": settle(evidence, product.size, level=level, least_effect=least_effect),
        "heavy_p_value": found.p_value[product],
        "heavy_hidden": hidden,
        "heavy_share": np.maximum(found.odds / (1 + found.odds), 0.01)[product],
        "heavy_times": np.exp(found.shift).round().astype(int)[product],
    }
    return {name: pl.Series(values) for name, values in columns.items()}


def judge_heavy_markets(study: Study, level: float, least_effect: float) -> dict[str, pl.Series]:
    """Whether markets that are driven more leave each block's law too low, and by how much."""
    count = study.fleet.product.size
    p_value, hidden = np.full(count, np.nan), np.zeros(count)
    if np.isfinite(study.fleet.markets.limit_km).any() and study.fitted.any():
        p_value, hidden = heavy_markets(study, study)

    def evidence(months_back: int, rows: NDArray) -> tuple[NDArray, NDArray]:
        if not months_back:
            return p_value[rows], hidden[rows]
        then = heavy_markets(study.earlier(months_back, rows), study)
        return then[0][rows], then[1][rows]

    uneven = settle(evidence, count, level=level, least_effect=least_effect)
    columns = {"uneven": uneven, "uneven_p_value": p_value, "uneven_hidden": hidden}
    return {name: pl.Series(values) for name, values in columns.items()}
