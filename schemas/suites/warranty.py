"""Checks on row counts, life tables and laws."""

import polars as pl

from schemas.published.common import BLOCK, LEVEL
from schemas.suites.base import Suite, Tables, at_most, between, positive, true, unique, within


def _reconciled(tables: Tables) -> pl.DataFrame:
    fates = pl.sum_horizontal("used", "replaced", "excluded", "rejected")
    in_laws = tables["level_life_tables"].filter(level="claims")["failures"].sum()
    stand_ins = tables["claim_totals"]["analyses_as_claims"][0] if "claim_totals" in tables else 0
    return tables["row_counts"].with_columns(
        reconciled=pl.col("delivered") == fates,
        in_laws=(pl.col("table_name") != "claims") | (pl.col("used") + stand_ins == in_laws),
    )


def _laws(tables: Tables) -> pl.DataFrame:
    explained = (
        pl.all_horizontal(pl.col("beta", "eta").is_not_null()) | pl.col("note").is_not_null()
    )
    return tables["weibull_parameters"].with_columns(unique(*LEVEL), explained=explained)


def _library(tables: Tables) -> pl.DataFrame:
    counted = tables["life_tables"].group_by(BLOCK).agg(counted=pl.sum("failures"))
    return (
        tables["component_library"]
        .join(counted, on=BLOCK, how="full", coalesce=True)
        .with_columns(
            unique(*BLOCK),
            complete=pl.col("failures").eq_missing(pl.coalesce("counted", "failures")),
        )
    )


def _curves(tables: Tables) -> pl.DataFrame:
    rise = pl.col("unreliability").diff().over(BLOCK, order_by="age_months")
    return tables["reliability_curves"].with_columns(rising=(rise >= 0).fill_null(True))


def _populations(tables: Tables) -> pl.DataFrame:
    age_months = 24
    failed = 1 - (-((age_months / pl.col("eta_months")) ** pl.col("beta"))).exp()
    from_populations = (pl.col("fraction") * failed).sum().over(BLOCK)
    curves = tables["reliability_curves"].filter(age_months=age_months)
    gap = (from_populations - pl.col("unreliability")).abs()
    # A scale past the largest number is published empty.
    overflowed = pl.col("fraction").is_not_null() & pl.col("eta_months").is_null()
    agree = overflowed | (gap <= 1e-6 * pl.col("unreliability") + 1e-14)
    return (
        tables["block_populations"]
        .join(curves, on=BLOCK, how="full", coalesce=True)
        .with_columns(agree=agree.fill_null(False))
    )


SUITES = (
    Suite(
        "row_counts",
        (
            true("reconciled", "delivered = used + replaced + excluded + rejected"),
            true("in_laws", "every claim counted as used is in a life table"),
        ),
        others=("level_life_tables", "claim_totals"),
        view=_reconciled,
    ),
    Suite(
        "sampling_coefficients",
        (between("coefficient", 0, 1), at_most("analysed", "claims"), between("unit_months", 0)),
    ),
    Suite("life_tables", (between("failures", 0), between("exposure", 0))),
    Suite(
        "weibull_parameters",
        (
            positive("beta"),
            positive("eta"),
            *within("beta"),
            *within("eta"),
            true("unique", "each law has one row"),
            true("explained", "a law with no figure has a note"),
        ),
        view=_laws,
    ),
    Suite(
        "component_library",
        (
            positive("beta"),
            positive("eta_months"),
            *within("eta_months"),
            between("ks_p_value", 0, 1),
            true("unique", "each block has one row"),
            true("complete", "each block has the failures of its life table"),
        ),
        others=("life_tables",),
        view=_library,
    ),
    Suite(
        "reliability_curves",
        (
            between("lower", 0, 1),
            between("upper", 0, 1),
            *within("unreliability", "lower", "upper"),
            true("rising", "unreliability never falls with age"),
        ),
        view=_curves,
    ),
    Suite(
        "block_populations",
        (between("fraction", 0, 1), true("agree", "a block's populations add up to its curve")),
        others=("reliability_curves",),
        view=_populations,
    ),
)
