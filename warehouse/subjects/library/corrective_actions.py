"""Corrective actions: the law of each period of production, and what each action changed."""

import polars as pl

from retex.months import first_day, month_of
from retex.warranty import fit_life_tables
from retex.warranty.hazard_ratio import hazard_ratios
from schemas.published.common import BLOCK
from warehouse.core.journal import Journal, listed
from warehouse.core.settings import Settings
from warehouse.core.suggestions import did_you_mean
from warehouse.subjects.warranty.life_tables import fold_cells

_ERA = (*BLOCK, "era")
_NAME = pl.format("{} ({}) on {}", "component", "technology", "effective_date")


def era_laws(cells: pl.DataFrame, eras: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    tables = fold_cells(cells, _ERA)
    laws = fit_life_tables(tables, by=_ERA, confidence=settings.confidence)
    names = {f"eta{side}": f"eta_months{side}" for side in ("", "_lower", "_upper")}
    return (
        eras.join(laws.rename(names), on=_ERA, how="left")
        .join(cells.select(*_ERA, "in_library").unique(), on=_ERA, how="left")
        .with_columns(
            first_day(pl.col("first_month")).alias("first_month"),
            first_day(pl.col("last_month")).alias("last_month"),
            pl.col("in_library").fill_null(False),
            pl.col("failures").fill_null(0),
            period="era",
            oldest_age_months="oldest_age",
            note=pl.when(pl.col("failures").is_null())
            .then(pl.lit("No part of this period is observed."))
            .otherwise("note"),
        )
    )


def effects(
    cells: pl.DataFrame, actions: pl.DataFrame, as_of: int, settings: Settings
) -> pl.DataFrame:
    """One row per block and date of action, which compares the production after it with the period
    before."""

    def side(name: str, shift: int) -> pl.DataFrame:
        return cells.select(
            *(*BLOCK, pl.col("era") + shift, "mis", "kind"),
            pl.col("failures").alias(f"failures_{name}"),
            pl.col("exposure").alias(f"exposure_{name}"),
        )

    pairs = side("after", 0).join(side("before", 1), on=[*_ERA, "mis", "kind"])
    ratios = hazard_ratios(pairs, by=_ERA, confidence=settings.confidence)
    months_passed = as_of + 1 - pl.col("first_month")
    return (
        actions.sort("row_id")
        .group_by(*_ERA, "effective_date", "first_month")
        .agg(pl.col("description").drop_nulls().unique(maintain_order=True).str.join("; "))
        .join(ratios, on=_ERA, how="left")
        .with_columns(
            pl.col("description").replace("", None),
            pl.col("failures_before", "failures_after").fill_null(0),
            verdict=pl.when(pl.col("lower").is_null())
            .then(pl.lit("no data"))
            .when(pl.col("upper") < 1)
            .then(pl.lit("improved"))
            .when(pl.col("lower") > 1)
            .then(pl.lit("worse"))
            .otherwise(pl.lit("not shown")),
            provisional=months_passed < settings.library.provisional_months,
        )
        .join(
            cells.filter("in_library").select(*BLOCK, current="era").unique(), on=BLOCK, how="left"
        )
        .with_columns(in_library=pl.col("era").eq_missing(pl.col("current")))
        .sort(*BLOCK, "effective_date")
    )


def with_earlier_shapes(
    blocks: pl.DataFrame, laws: pl.DataFrame, settings: Settings
) -> pl.DataFrame:
    known = laws.drop_nulls("beta").filter(
        pl.col("failures") >= settings.library.review_failures, in_library=False
    )
    shapes = known.sort("period").group_by(BLOCK).agg(earlier_beta=pl.last("beta"))
    return blocks.join(shapes, on=BLOCK, how="left")


def mark_provisional(library: pl.DataFrame, effects: pl.DataFrame) -> pl.DataFrame:
    latest = (
        effects.filter("in_library")
        .group_by(BLOCK)
        .agg(pl.max("effective_date"), pl.col("provisional").any())
    )
    since = pl.format("It describes production since the action of {}.", "effective_date")
    recent = pl.when("provisional").then(pl.lit("It is provisional."))
    note = pl.concat_str(since, recent, "note", separator=" ", ignore_nulls=True)
    return (
        library.drop("provisional")
        .join(latest, on=BLOCK, how="left")
        .with_columns(pl.col("provisional").fill_null(False), note=note.replace("", None))
    )


def report_effects(effects: pl.DataFrame, journal: Journal) -> None:
    def named(rows: pl.Expr) -> str:
        return listed(effects.filter(rows).select(_NAME).to_series())

    if worse := named(pl.col("verdict") == "worse"):
        journal.warn("action_worse", f"Production fails more after the action on {worse}.")
    if unseen := named(pl.col("era") > pl.col("current").fill_null(0)):
        journal.warn(
            "action_not_observed",
            f"No part made after the action on {unseen} is observed, so the library keeps the"
            " earlier law. If such parts are in service, give sales their production_month and"
            " claims their production_date.",
        )
    if recent := named(pl.col("provisional") & pl.col("in_library")):
        journal.inform("law_provisional", f"The law is provisional after the action on {recent}.")


def exclude_unmatched(
    delivered: pl.DataFrame,
    actions: pl.DataFrame,
    blocks: pl.DataFrame,
    as_of: int,
    journal: Journal,
) -> None:
    unused = delivered.join(actions, on="row_id", how="anti").sort("row_id")
    later = month_of(pl.col("effective_date")) > as_of
    waiting = unused.filter(later).with_columns(reason=pl.lit("after the as-of month"))
    journal.set_aside("corrective_actions", waiting, "excluded")
    strangers = unused.filter(~later).with_columns(
        reason=pl.lit("it matches no block of the library"),
        value=pl.concat_str(*BLOCK, separator=" / ", ignore_nulls=True),
    )
    journal.set_aside("corrective_actions", strangers, "excluded")
    if strangers.height:
        whole = blocks.select(pl.concat_str(*BLOCK, separator=" / ")).to_series()
        known = [*blocks["component"].unique(), *whole.unique()]
        lines = (
            f"{row['value']} ({row['file']}, line {row['line']}{did_you_mean(row['value'], known)})"
            for row in strangers.head(50).iter_rows(named=True)
        )
        journal.warn(
            "action_unmatched", f"Corrective actions that match no block: {listed(lines)}."
        )
