"""The subjects of a refresh, and the tables that each needs."""

from dataclasses import dataclass

import polars as pl

from retex.errors import InputError
from warehouse.core.journal import Journal
from warehouse.core.run import Run


@dataclass(frozen=True)
class Subject:
    """It runs when, of each tuple in `needs`, some table has rows. It may also read `uses`."""

    name: str
    doing: str
    needs: tuple[tuple[str, ...], ...] = ()
    uses: tuple[str, ...] = ()

    def missing(self, run: Run) -> list[str]:
        return [
            " or ".join(choice)
            for choice in self.needs
            if not any(run.count(f"stg_{table}") for table in choice)
        ]

    def is_present(self, run: Run) -> bool:
        return not self.missing(run)

    @property
    def tables(self) -> set[str]:
        return {table for choice in self.needs for table in choice} | set(self.uses)


_VOLUMES = ("production", "sales")

WARRANTY = Subject(
    "warranty",
    "Cleaning claims and correcting for sampling",
    needs=(("claims",), _VOLUMES),
    uses=("analyses", "sales_lag", "projects", "technologies", "warranty_terms", "failure_codes"),
)
LIBRARY = Subject(
    "library",
    "Building the component library",
    needs=(("claims",), _VOLUMES, ("analyses",), ("failure_codes",)),
    uses=("corrective_actions", "reviews"),
)
LIFE_DATA = Subject("life_data", "Fitting life data", needs=(("life_data",),))
PREDICTED_TESTABILITY = Subject(
    "predicted_testability",
    "Predicting testability",
    needs=(("failures",), ("test_coverage",)),
    uses=("tests",),
)
FIELD_TESTABILITY = Subject(
    "field_testability",
    "Coding removals",
    needs=(("removals",),),
    uses=("machine_reports", "reliability_codes", "flight_hours", "removal_reviews"),
)
DISPATCH = Subject(
    "dispatch",
    "Forecasting interruptions",
    needs=(("mmel",), ("missions",)),
    uses=("nogo_conditions", "monitoring"),
)
DEGRADATION = Subject(
    "degradation", "Forecasting remaining life", needs=(("degradation",), ("degradation_limits",))
)
PRODUCT_AVAILABILITY = Subject(
    "product_availability", "Forecasting availability", needs=(*LIBRARY.needs, ("repair_times",))
)
FMEA = Subject("fmea", "Rating the FMEA", needs=(("fmea",),))
AEEL = Subject(
    "aeel",
    "Ranking software modules",
    needs=(("aeel_scores", "aeel_worksheet"),),
    uses=("aeel_modules",),
)
CALENDAR = Subject("calendar", "Choosing the as-of month")
LAWS = Subject("laws", "Fitting the laws")
AUDIT = Subject("audit", "Accounting for every row")

SUBJECTS = (
    WARRANTY,
    LIBRARY,
    LIFE_DATA,
    PREDICTED_TESTABILITY,
    FIELD_TESTABILITY,
    DISPATCH,
    DEGRADATION,
    PRODUCT_AVAILABILITY,
    FMEA,
    AEEL,
)


def report_skipped(run: Run, journal: Journal) -> None:
    """Says what each absent subject needs, and excludes the rows that nothing will read."""
    absent = {subject: missing for subject in SUBJECTS if (missing := subject.missing(run))}
    needs = {subject: f"needs {' and '.join(missing)}" for subject, missing in absent.items()}
    if len(absent) == len(SUBJECTS):
        wants = "".join(f"\n  {each.name}: {'; '.join(lacks)}" for each, lacks in absent.items())
        raise InputError(
            f"there is nothing to publish. Each subject lacks these tables:{wants}",
            f"Put each table's files in its folder under {run.workspace.inbox}.",
        )
    read = {table for subject in SUBJECTS if subject not in absent for table in subject.tables}
    for subject, need in needs.items():
        unread = sorted(table for table in subject.tables - read if run.count(f"stg_{table}"))
        read |= set(unread)
        record = journal.warn if unread else journal.inform
        record("subject_skipped", f"Skipped the subject {subject.name}, which {need} in the inbox.")
        for table in unread:
            rows = run.scan(f"stg_{table}").select("row_id", "file", "line")
            reason = pl.lit(f"{subject.name} {need}")
            journal.set_aside(table, rows.with_columns(reason=reason).collect(), "excluded")
