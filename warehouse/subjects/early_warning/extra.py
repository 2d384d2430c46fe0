"""The extra claims and cost that each alarm implies, so far and by the end of warranty."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.early_warning.excess import extra_claims, finding_shares, sound_months
from warehouse.core.arrays import as_array
from warehouse.subjects.early_warning.exposure import Looks
from warehouse.subjects.early_warning.findings import MONTH

# A finding's mean cost is drawn towards its project's, which counts for this many claims.
_PRIOR_CLAIMS = 3
_ENDS = ("", "_lower", "_upper")


def with_extra(
    alarms: pl.DataFrame,
    looks: Looks,
    parts: pl.DataFrame,
    names: pl.DataFrame,
    reference_months: int,
    confidence: float,
) -> pl.DataFrame:
    """`alarms` also has the columns of w9_watch_projects. The extra claims so far are scaled up
    for those that cannot be placed in a month of production."""
    pools = names.group_by("product", "finding", "pool").agg(pl.sum("costed", "cost_1024ths"))
    alarms = alarms.join(pools, on=["product", "finding"], how="left", maintain_order="left")
    project = alarms["project_number"].to_numpy()
    month = alarms["production_month"].to_numpy() - looks.made.start
    sound = looks.exposure.sum(axis=2) > 0
    sound[project, month] = False
    before = sound_months(project, month, sound, reference_months)
    claims, exposure = (
        each.reshape(sound.size, each.shape[2]) for each in (looks.claims, looks.exposure)
    )
    extra = extra_claims(
        (looks.claims[project, month], looks.exposure[project, month]),
        (before @ claims, before @ exposure),
        looks.whole[project, month],
        looks.units[project, month],
        _shares(alarms, parts, names, looks.axes["look"]),
        confidence,
    )
    spent = pl.col("cost_1024ths").cast(pl.Float64).fill_null(0) / 1024
    price = (spent + _PRIOR_CLAIMS * pl.col("mean_cost")) / (
        pl.col("costed").fill_null(0) + _PRIOR_CLAIMS
    )
    unplaced = pl.col("claims") / pl.col("placed").clip(1)
    so_far = {end: pl.col(f"so_far{end}") * unplaced for end in _ENDS}
    in_all = {end: pl.max_horizontal(f"in_all{end}", so_far[end]) for end in _ENDS}
    return alarms.hstack(extra).with_columns(
        *(so_far[end].alias(f"extra_claims{end}") for end in _ENDS),
        *(in_all[end].alias(f"final_extra_claims{end}") for end in _ENDS),
        *((in_all[end] * price.clip(0)).alias(f"final_extra_cost{end}") for end in _ENDS),
        extra_cost=so_far[""] * price.clip(0),
    )


def _shares(
    alarms: pl.DataFrame, parts: pl.DataFrame, names: pl.DataFrame, looks: range
) -> tuple[NDArray, NDArray]:
    """How each alarm's finding grows with age, in the sound months of its product."""
    pools = names.unique("pool").sort("pool")
    product_of = pools["product"].rle_id().to_numpy()
    rows = parts.join(alarms, on=MONTH, how="anti")
    rows = rows.select(
        "analysed",
        pool=names["pool"].gather(rows["series"]),
        look=pl.col("repair_month") - pl.col("production_month"),
    )
    found = as_array(rows, "analysed", pool=range(pools.height), look=looks)
    analysed = np.zeros_like(found)
    np.add.at(analysed, product_of, found)
    named, pool = alarms["pool"].is_not_null().to_numpy(), alarms["pool"].drop_nulls().to_numpy()
    share, doubt = np.ones((alarms.height, len(looks))), np.full(alarms.height, np.nan)
    share[named], doubt[named] = finding_shares(found[pool], analysed[product_of[pool]])
    return share, doubt
