"""Runs the four checks on every block, and builds their tables."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.warranty.stability.fleet import Fleet, replayed
from retex.warranty.stability.markets import Factor, compare, library_cells
from retex.warranty.verdicts import settle
from schemas.published.common import BLOCK
from schemas.working.stability import StabilityChecks
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.core.settings import Settings
from warehouse.subjects.stability import notes
from warehouse.subjects.stability.campaigns import (
    flood_coefficients,
    monthly_coefficients,
    report_campaigns,
    search_months,
)
from warehouse.subjects.stability.dating import with_production
from warehouse.subjects.stability.production import CLEARS_AT, production_changes
from warehouse.subjects.stability.study import Study, read_study
from warehouse.subjects.stability.unanalysed import unanalysed_claims

_CHECKS = ("calendar", "countries", "production", "projects")

Evidence = tuple[NDArray, NDArray]


def check_stability(run: Run, journal: Journal) -> tuple[pl.DataFrame | None, ...]:
    """The rows of stability_checks, campaigns, flood_coefficients and hazard_ratios."""
    study, settings = read_study(run), run.settings
    if study is None:
        return _all_checks(run), None, None, None
    found = search_months(study, settings.assumptions.level, settings.assumptions.least_effect)
    report_campaigns(found.rows, journal)
    tested = _beside(study.blocks, p_value=found.p_value, effect=found.effect)

    fleet = study.fleet(monthly_coefficients(study, found))
    claims = unanalysed_claims(run, study)
    fleet, by_sale = with_production(fleet, study, run, claims, found.disturbed)
    fleet = fleet.without(found.left_out)
    production = production_changes(study, fleet, claims.spared, found.disturbed, by_sale, settings)
    fleet, cells = replace(fleet, unanalysed=None), library_cells(fleet)
    countries, by_country = _markets(study, fleet, cells, "country", settings)
    projects, by_project = _markets(study, fleet, cells, "project", settings)
    checks = _all_checks(
        run,
        notes.calendar_checks(tested, found.rows),
        notes.production_checks(production),
        notes.market_checks(countries, "country", "countries"),
        notes.market_checks(projects, "project", "projects"),
    )
    ratios = pl.concat([by_country, by_project])
    return checks, found.rows, flood_coefficients(study, found.mended), ratios


def _all_checks(run: Run, *parts: pl.DataFrame) -> pl.DataFrame:
    """A block whose parts are not in service yet has its rows too."""
    types = StabilityChecks.table_dtypes()
    made = pl.concat([types.to_frame(), *(p.select(types.names()).cast(types) for p in parts)])
    blocks = run.read("w6_project_blocks").select(BLOCK).unique()
    return (
        blocks.join(pl.DataFrame({"check_name": _CHECKS}), how="cross")
        .join(made, on=[*BLOCK, "check_name"], how="left")
        .with_columns(
            pl.col("verdict").fill_null("untested"),
            pl.when(pl.col("p_value").is_not_null()).then("effect"),
            pl.col("note").fill_null("No part of this block is observed in service yet."),
        )
        .sort(*BLOCK, "check_name")
    )


def _beside(rows: pl.DataFrame, **columns: NDArray) -> pl.DataFrame:
    return rows.hstack(pl.DataFrame(columns, nan_to_null=True))


def _fails(
    fleet: Fleet, test: Callable[[Fleet], Evidence], today: Evidence, settings: Settings
) -> NDArray:
    return settle(
        replayed(fleet, test, today),
        fleet.block_count,
        level=settings.assumptions.level,
        least_effect=settings.assumptions.least_effect,
        clear_level=CLEARS_AT * settings.assumptions.level,
    )


def _markets(
    study: Study, fleet: Fleet, cells: tuple[NDArray, NDArray], factor: Factor, settings: Settings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each block's clearest group, and the rows of hazard_ratios."""

    def test(earlier: Fleet) -> Evidence:
        return compare(earlier, library_cells(earlier), factor).clearest(earlier.block_count)[:2]

    comparison = compare(fleet, cells, factor)
    p_value, effect, clearest = comparison.clearest(fleet.block_count)
    fails = _fails(fleet, test, (p_value, effect), settings)
    own_p_value, own_effect = comparison.test(fleet.block_count)
    is_clearest = np.isin(np.arange(comparison.block.size), clearest)
    clear = own_p_value <= settings.assumptions.level
    clear &= np.abs(own_effect) >= settings.assumptions.least_effect
    names = study.markets.select(number=f"{factor}_number", name=factor).unique()
    ratios = (
        _beside(
            study.blocks[comparison.block],
            group=np.arange(comparison.block.size),
            number=comparison.name,
            matched=comparison.matched,
            is_clearest=is_clearest,
            stands_out=(clear | is_clearest) & fails[comparison.block],
        )
        .join(comparison.ratios(settings.confidence), on="group")
        .join(names, on="number")
        .with_columns(factor=pl.lit(factor))
        .rename({"failures_after": "failures", "failures_before": "failures_elsewhere"})
    )
    blocks = _beside(study.blocks, p_value=p_value, fails=fails)
    return blocks.join(ratios.filter("is_clearest"), on=BLOCK, how="left"), ratios
