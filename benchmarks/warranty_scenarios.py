"""Simulated fleets that each strain one part of the warranty method, and their errors."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import polars as pl

from pipelines.tables import materialize
from retex.simulate import (
    Component,
    Customer,
    FleetSpec,
    Law,
    Project,
    Sampling,
    simulate_fleet,
)
from retex.simulate.spec import STANDARD
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace

BLOCK = ["product", "component", "technology"]
TOLERANCE = 0.07
LARGE_BLOCK_FAILURES = 2_000
# Younger than this share of its failures, a law is extrapolated rather than observed.
_YOUNGEST_SHARE = 0.05
_EXTRACT_START = date(2023, 1, 1)
# Text that the method does not use, and that would take most of the time to read.
_UNUSED = ("verbatim", "root_cause", "mileage_km", "cost")

Tables = dict[str, pl.DataFrame]


def _project(
    name: str, customer: str, countries: dict[str, float], start: date, level: float
) -> Project:
    return Project(name, "Lamp", customer, "Plant", countries, start, 72, 5_000, 1, level)


PLAIN = FleetSpec(
    components=(
        Component("Seal", {STANDARD: Law(0.7, 9_000)}),
        Component("Driver", {STANDARD: Law(1.2, 650)}),
        Component("Motor", {STANDARD: Law(2.5, 135)}),
    ),
    projects=(
        _project("A1", "OEM A", {"France": 0.6, "China": 0.4}, date(2020, 1, 1), 0.45),
        _project("A2", "OEM A", {"France": 1.0}, date(2022, 1, 1), 0.45),
        _project("B1", "OEM B", {"France": 0.3, "China": 0.7}, date(2020, 1, 1), 0.45),
    ),
    customers=(
        Customer("OEM A", {"France": 36, "China": 36}),
        Customer("OEM B", {"France": 36, "China": 36}),
    ),
    cutoff=date(2025, 12, 31),
    no_trouble_found=Law(0.8, 20_000),
    misuse=Law(1.0, 10_000),
)
_DRIFT = Sampling(
    by_country={"France": 1.2, "China": 0.8},
    by_repair_year={2020: 1.3, 2021: 1.25, 2022: 1.1, 2024: 0.9, 2025: 0.8},
    new_part_factor=2.0,
    mean_return_days=45,
)
_MIXED_TERMS = (
    Customer("OEM A", {"France": 24, "China": 36}),
    Customer("OEM B", {"France": 36, "China": 60}),
)


def _sampled_at(*levels: float) -> tuple[Project, ...]:
    pairs = zip(PLAIN.projects, levels, strict=True)
    return tuple(replace(project, sampling_level=level) for project, level in pairs)


# Drift, delays, mixed warranties and uneven projects at once. Later scenarios add to it.
TROUBLED = replace(
    PLAIN,
    sampling=_DRIFT,
    mean_reporting_days=30,
    customers=_MIXED_TERMS,
    projects=_sampled_at(0.3, 0.6, 0.45),
)
# About 3,000 analyses, of 10,000 claims.
SMALL = replace(TROUBLED, projects=_sampled_at(0.15, 0.35, 0.22), scale=0.17)
_YOUNG = replace(
    TROUBLED,
    components=(*PLAIN.components[:2], Component("Motor", {STANDARD: Law(2.5, 45)})),
    projects=tuple(replace(p, production_start=date(2024, 11, 1)) for p in TROUBLED.projects),
    cutoff=date(2025, 12, 12),
    scale=30,
)


def _cut_by_report(tables: Tables) -> Tables:
    claims = tables["claims"].filter(pl.col("reported_date") >= _EXTRACT_START)
    analyses = tables["analyses"].join(claims, on="claim_id", how="semi", maintain_order="left")
    return tables | {"claims": claims, "analyses": analyses}


def _volumes_without_country(tables: Tables) -> Tables:
    key = ["project", "site", "production_month"]
    production = tables["production"].group_by(key).agg(pl.sum("quantity")).sort(key)
    return tables | {"production": production}


@dataclass(frozen=True)
class Scenario:
    spec: FleetSpec
    deliver: Callable[[Tables], Tables] = dict
    settings: str = ""

    def run(self, folder: Path, seed: int = 0) -> tuple[Run, pl.DataFrame]:
        """The fleet taken through the pipeline's steps, and its true laws."""
        fleet = simulate_fleet(self.spec, seed)
        for name, rows in self.deliver(fleet.tables).items():
            (folder / "inbox" / name).mkdir(parents=True)
            rows.drop(_UNUSED, strict=False).write_parquet(folder / "inbox" / name / "a.parquet")
        (folder / "retex.toml").write_text(self.settings, encoding="utf-8")
        run = Run.start(Workspace.open(folder))
        materialize(run, "weibull_parameters", "reliability_curves", "sampling_comparison")
        return run, fleet.truth.rename({"beta": "true_beta", "eta_months": "true_eta"})


def _troubled(
    deliver: Callable[[Tables], Tables] = dict, scale: float = 2, **changes: object
) -> Scenario:
    return Scenario(replace(TROUBLED, scale=scale, **changes), deliver)


def _mis_only(convention: str) -> Scenario:
    scenario = _troubled(age_columns="mis", mis_convention=convention)
    return replace(scenario, settings=f'mis_counts = "{convention}"')


SCENARIOS = {
    "drifting sampling": Scenario(replace(PLAIN, sampling=_DRIFT, scale=2)),
    "long delays": Scenario(replace(PLAIN, mean_reporting_days=90, scale=2)),
    "mixed warranties": Scenario(replace(PLAIN, customers=_MIXED_TERMS, scale=2)),
    "uneven projects": Scenario(replace(PLAIN, projects=_sampled_at(0.1, 0.9, 0.7), scale=2)),
    "all four at once": _troubled(),
    "extract cut by repair date": _troubled(
        customers=tuple(replace(c, first_repair_month=_EXTRACT_START) for c in _MIXED_TERMS),
        scale=5,
    ),
    "extract cut by report date": _troubled(_cut_by_report, scale=5),
    "young fleet, partial month": Scenario(_YOUNG),
    "late customer": _troubled(
        customers=(_MIXED_TERMS[0], replace(_MIXED_TERMS[1], cutoff=date(2025, 6, 17)))
    ),
    "no reported_date": _troubled(with_reported_date=False),
    "mis only, calendar": _mis_only("calendar"),
    "mis only, completed": _mis_only("completed"),
    "mis only, started": _mis_only("started"),
    "volumes without country": _troubled(_volumes_without_country, scale=5),
    "claims with no age": _troubled(no_age_share=0.15),
}


def true_unreliability(age_months: pl.Expr | float) -> pl.Expr:
    return 1 - (-((age_months / pl.col("true_eta")) ** pl.col("true_beta"))).exp()


def _laws(run: Run, truth: pl.DataFrame) -> pl.DataFrame:
    fitted = run.read("weibull_parameters").filter(level="component")
    return truth.join(fitted, on=BLOCK, how="left", maintain_order="left")


def errors(run: Run, truth: pl.DataFrame) -> pl.DataFrame:
    """One row per block: the relative error of beta, and the worst one of the published curve.

    `curve_error` spans the ages observed: from that of the first 5% of the block's failures to
    that of its last. `curve_error_from_1` starts at one month.
    """
    observed = (
        run.read("life_tables")
        .filter(pl.col("failures") > 0)
        .sort("mis")
        .group_by(BLOCK)
        .agg(
            youngest=pl.col("mis")
            .filter(pl.col("failures").cum_sum() >= _YOUNGEST_SHARE * pl.sum("failures"))
            .min(),
            oldest=pl.max("mis"),
        )
    )
    age = pl.col("age_months")
    error = pl.col("unreliability") / true_unreliability(age) - 1
    seen = error.filter(age >= pl.col("youngest"))
    curves = (
        run.read("reliability_curves")
        .join(truth, on=BLOCK)
        .join(observed, on=BLOCK)
        .filter(age.is_between(1, "oldest"))
        .group_by(BLOCK)
        .agg(
            curve_error=seen.sort_by(seen.abs()).last(),
            curve_error_from_1=error.sort_by(error.abs()).last(),
        )
    )
    return (
        _laws(run, truth)
        .select(*BLOCK, "failures", beta_error=pl.col("beta") / pl.col("true_beta") - 1)
        .join(curves, on=BLOCK, how="left", maintain_order="left")
    )


def coverage(run: Run, truth: pl.DataFrame) -> pl.DataFrame:
    """One row per block and figure: whether its bounds hold the truth."""
    laws = _laws(run, truth)
    curves = run.read("reliability_curves").join(truth, on=BLOCK)

    def held(rows: pl.DataFrame, figure: str, prefix: str, true: pl.Expr) -> pl.DataFrame:
        inside = true.is_between(f"{prefix}lower", f"{prefix}upper").fill_null(False)
        return rows.select("component", figure=pl.lit(figure), covered=inside)

    return pl.concat(
        [
            held(laws, "beta", "beta_", pl.col("true_beta")),
            held(laws, "eta", "eta_", pl.col("true_eta")),
            *(
                held(curves.filter(age_months=age), f"F({age})", "", true_unreliability(age))
                for age in (12, 24, 120)
            ),
        ]
    )


def sampling_errors(run: Run, truth: pl.DataFrame) -> pl.DataFrame:
    """One row per block, age and sampling correction: the relative error of unreliability."""
    both = run.read("sampling_comparison").join(truth, on=BLOCK)
    return pl.concat(
        both.select(
            "component",
            age_months=age,
            method=pl.lit(method),
            error=pl.col(f"unreliability_{age}_{method}") / true_unreliability(age) - 1,
        )
        for age in (24, 120)
        for method in ("cell", "single")
    )
