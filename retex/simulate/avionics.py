"""An airline fleet simulated event by event, as the tables that an avionics supplier would hold."""

from datetime import date

import numpy as np
import polars as pl

from retex.simulate.avionics_design import UNITS, coverage, fmeca
from retex.simulate.avionics_findings import findings
from retex.simulate.avionics_outcomes import CO_REMOVED, CODES, outcomes, truth
from retex.simulate.fleet import Fleet
from retex.simulate.months import clock_month, to_days

_AIRCRAFT, _HOURS_A_MONTH = 140, 275
_MONTHS = clock_month(date(2023, 1, 1)) + np.arange(36)
_FAILURE_COLUMNS = (
    *("equipment", "failure_id", "unit", "rate_per_hour", "cause", "operational"),
    *("sub_unit", "component", "cost", "repair_hours"),
)
_REMOVAL_COLUMNS = (
    *("removal_id", "equipment", "unit", "removal_date", "aircraft", "event_id"),
    *("reliability_code", "finding", "detection", "localisation"),
)


def simulate_avionics(
    seed: int = 0,
    *,
    scale: float = 1.0,
    report_share: float = 0.5,
    coded_share: float = 0.2,
    event_id_share: float = 0.4,
) -> Fleet:
    """Draws 36 months of removals, to December 2025: about 1,500 at `scale` 1, on 140 aircraft.

    The shares are those of events with a machine report, coded by people, and with an `event_id`.
    Each is drawn independently of what happened, and changes neither the events nor the truth.

    `truth` has the columns `equipment`, `perimeter`, `unit`, `indicator` and `value`. Its rows are
    the field indicators of each perimeter, and `mtbur_hours` and `mtbf_hours` for each unit.
    """
    if not 0 < scale < np.inf:
        raise ValueError("scale must be a positive number")
    if not all(0 <= share <= 1 for share in (report_share, coded_share, event_id_share)):
        raise ValueError("report_share, coded_share and event_id_share must lie between 0 and 1")
    rng = np.random.default_rng(seed)
    failures = fmeca()
    covered = coverage(failures)
    possible = outcomes(failures, covered)
    aircraft = max(round(_AIRCRAFT * scale), 1)
    summer = 1 + 0.12 * np.cos(2 * np.pi * (_MONTHS % 12 - 6.5) / 12)
    hours = np.round(aircraft * _HOURS_A_MONTH * summer)
    events = _events(possible, aircraft, hours, rng)
    reported, coded, numbered = map(pl.Series, rng.random((3, events.height)))
    events = events.with_columns(
        reported=reported < report_share,
        coded=coded < coded_share,
        event_id=pl.when(numbered < event_id_share).then(_numbered("EV")),
    )
    tables = {
        "failures": failures.select(_FAILURE_COLUMNS),
        "tests": covered.drop("failure_id").unique(maintain_order=True),
        "test_coverage": covered.select("equipment", "test_id", "failure_id"),
        "removals": _removals(events, rng),
        "machine_reports": _machine_reports(events),
        "reliability_codes": pl.DataFrame(
            {"reliability_code": list(CODES), "kind": list(CODES.values())}
        ),
        "flight_hours": pl.DataFrame({"month": to_days(_MONTHS), "hours": hours})
        .join(UNITS, how="cross", maintain_order="left_right")
        .select("equipment", "month", "hours", "unit", "installed"),
    }
    return Fleet(tables, truth(possible))


def _numbered(prefix: str) -> pl.Expr:
    return prefix + pl.int_range(1, pl.len() + 1).cast(pl.String).str.zfill(6)


def _events(
    possible: pl.DataFrame, aircraft: int, hours: np.ndarray, rng: np.random.Generator
) -> pl.DataFrame:
    counts = rng.poisson(possible["rate"].to_numpy() * hours.sum())
    size = int(counts.sum())
    months = rng.choice(_MONTHS, size, p=hours / hours.sum()) + rng.random(size)
    tails = pl.Series(rng.integers(1, aircraft + 1, size)).cast(pl.String).str.zfill(4)
    return (
        possible[np.repeat(np.arange(possible.height), counts)]
        .with_columns(removal_date=pl.Series(to_days(months)), aircraft="SIM-" + tails)
        .sort("removal_date", "aircraft", maintain_order=True)
        .with_row_index("event")
    )


def _removals(events: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    accused = events.filter(pl.col("healthy").list.len() > 0).explode("healthy")
    along = accused.filter(rng.random(accused.height) < CO_REMOVED).with_columns(
        unit="healthy", reliability_code=pl.lit("PNC"), coded=False
    )
    rows = pl.concat([events.drop("healthy"), along.drop("healthy")])
    # Shuffled, so that the order of an event's rows does not give away the faulty unit.
    rows = rows[rng.permutation(rows.height)].sort("event", maintain_order=True)
    kinds = rows.with_columns(kind=pl.col("reliability_code").replace_strict(CODES))
    return rows.with_columns(
        findings(kinds.with_columns(pl.col("part").fill_null("")), rng),
        removal_id=_numbered("R"),
        detection=pl.when("coded").then("detection"),
        localisation=pl.when("coded").then("localisation"),
    ).select(_REMOVAL_COLUMNS)


def _machine_reports(events: pl.DataFrame) -> pl.DataFrame:
    return events.filter("reported", pl.col("reliability_code") != "P").select(
        "aircraft",
        "equipment",
        report_date="removal_date",
        warning=pl.col("detection").eq_missing("detected"),
        accused_units=pl.col("accused").list.join("; ").replace("", None),
    )
