"""Settles the check of production: each block's own change, or else a step of all its claims."""

from dataclasses import asdict, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array

from retex.warranty.stability.fleet import Fleet, replayed
from retex.warranty.stability.production import SHARED, Changes, find_changes
from retex.warranty.stability.rivals import explained_by_others
from retex.warranty.stability.shared import Shared, claims_fleet, shared_steps
from retex.warranty.verdicts import GONE_AT, settle
from warehouse.core.settings import Settings
from warehouse.subjects.stability.study import Study

# A failed check clears when its p-value is this many times the level.
CLEARS_AT = 5
_MONTHS = ("step", "step_earliest", "step_latest", "batch_first", "batch_last")


def production_changes(
    study: Study,
    fleet: Fleet,
    spared: csr_array,
    disturbed: NDArray,
    by_sale: NDArray,
    settings: Settings,
) -> pl.DataFrame:
    """One row per block: the fields of `Changes`, whether it `fails`, is only `held` by an earlier
    month and goes `by_sale`, and the `project` of a shared step. `disturbed` marks the projects'
    months that hold a campaign."""
    clear_level = CLEARS_AT * settings.assumptions.level
    limits = {
        "level": settings.assumptions.level,
        "least_effect": settings.assumptions.least_effect,
    }

    def test(earlier: Fleet) -> tuple[NDArray, NDArray]:
        then = find_changes(earlier, clear_level)
        return then.p_value, then.effect

    fleet, changes = _own_changes(fleet, spared, GONE_AT * clear_level)
    evidence = replayed(fleet, test, (changes.p_value, changes.effect))
    fails = settle(evidence, fleet.block_count, **limits, clear_level=clear_level, hold=True)
    shares, shared = _shared(study, fleet, disturbed, fails, settings)
    shares &= ~np.isnan(changes.p_value)
    columns = asdict(changes)
    for name, values in (asdict(shared) | {"kind": SHARED}).items():
        columns[name] = np.where(shares, values, columns.get(name, -1))
    failures = fleet.failures_by_month.sum(axis=1)
    undated = fleet.into_blocks @ (failures * by_sale[fleet.market])
    columns |= {"fails": fails | shares, "by_sale": undated > fleet.into_blocks @ failures / 2}
    shown = columns["p_value"] <= limits["level"]
    columns["held"] = ~(shown & (np.abs(columns["effect"]) >= limits["least_effect"]))
    names = dict(study.markets["project_number", "project"].rows())
    return study.blocks.hstack(pl.DataFrame(columns, nan_to_null=True)).with_columns(
        pl.col(_MONTHS) + study.first_month,
        pl.col("project").replace_strict(names, default=None, return_dtype=pl.String),
    )


def _own_changes(fleet: Fleet, spared: csr_array, level: float) -> tuple[Fleet, Changes]:
    """Also gives the fleet without the claims that other blocks' steps would make misleading."""
    changes, claims = find_changes(fleet, level), fleet.unanalysed
    blocks = np.flatnonzero((changes.p_value <= level) & (changes.claims_side != 0))
    if claims is None or not blocks.size:
        return fleet, changes
    step, side = changes.step[blocks], changes.claims_side[blocks]
    blocks = blocks[explained_by_others(fleet, blocks, step, side, spared)]
    if not blocks.size:
        return fleet, changes
    kept = claims.failures.where(~np.isin(claims.block, blocks)[claims.failures.series])
    fleet = replace(fleet, unanalysed=replace(claims, failures=kept))
    for name, values in vars(find_changes(fleet.only(blocks), level)).items():
        getattr(changes, name)[blocks] = values
    return fleet, changes


def _shared(
    study: Study, fleet: Fleet, disturbed: NDArray, changed: NDArray, settings: Settings
) -> tuple[NDArray, Shared]:
    """Whether each block not `changed` itself shares a step of its claims, and today's steps."""
    sampling, clear_level = study.sampling, CLEARS_AT * settings.assumptions.level
    product = np.zeros(sampling.project.size, dtype=np.int64)
    product[fleet.market] = study.series["product"].rank("dense").to_numpy() - 1
    counted = ~disturbed[sampling.project]
    fleet = replace(fleet, unanalysed=None)

    def steps(months_back: int, markets: NDArray) -> Shared:
        numbers = np.unique(product[markets], return_inverse=True)[1]
        some = markets if markets.size < product.size else slice(None)
        exposure, found = sampling.exposure[some], sampling.claims[some]
        claims = claims_fleet(exposure, found, counted[some], sampling.project[some], numbers)
        blocks = np.unique(fleet.block[np.isin(fleet.market, markets)])
        own = fleet.only(blocks)
        if months_back:
            own, claims = own.earlier(months_back), claims.earlier(months_back)
        return shared_steps(own, claims, changed[blocks], clear_level)

    today = steps(0, np.arange(product.size))
    of_block = product[fleet.market[np.unique(fleet.block, return_index=True)[1]]]

    def evidence(months_back: int, rows: NDArray) -> tuple[NDArray, NDArray]:
        if not months_back:
            return np.where(changed, 1, today.p_value), today.effect
        # A block is judged with all the others of its product.
        then = steps(months_back, np.flatnonzero(np.isin(product, of_block[rows])))
        rows = np.searchsorted(np.flatnonzero(np.isin(of_block, of_block[rows])), rows)
        return then.p_value[rows], then.effect[rows]

    limits = {
        "level": settings.assumptions.level,
        "least_effect": settings.assumptions.least_effect,
    }
    return settle(evidence, fleet.block_count, **limits, clear_level=clear_level), today
