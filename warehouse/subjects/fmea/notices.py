"""The note of each line, and the notices of the whole FMEA."""

import polars as pl

from retex.fmea.ratings import occurrence_rating
from warehouse.core.journal import Journal, counted, listed
from warehouse.subjects.fmea.lines import calls_for_action
from warehouse.subjects.fmea.settings import FmeaSettings

_STATUS, _VERDICT = pl.col("action_status"), pl.col("field_verdict")
_UNMATCHED = pl.col("field_law").is_null() & pl.col("kind").ne_missing("means")
_UNRECORDED = (pl.col("compared") == 0) & pl.col("done") & ~pl.col("in_design")


def note(has_library: bool, options: FmeaSettings) -> pl.Expr:
    law = pl.col("field_law")
    sentences: list[tuple[pl.Expr, str | pl.Expr]] = [
        (pl.col("rpn").is_null(), "A rating is missing."),
        *(
            (
                pl.col(f"stated_{name}") != pl.col(name),
                pl.format(
                    f"The stated {words} is {{}}, but the ratings give {{}}.",
                    pl.col(f"stated_{name}").cast(pl.String).str.strip_suffix(".0"),
                    name,
                ),
            )
            for name, words in (("rpn", "RPN"), ("rpn_after", "RPN after the action"))
        ),
        (_UNMATCHED & has_library, "No law of the library has these names."),
        (
            (law == "component") & pl.col("has_modes"),
            "No failure has this mode's name: the component's rate is only an upper limit.",
        ),
        (
            (law == "component") & ~pl.col("has_modes") & (pl.col("field_failures") > 0),
            "The field names no mode: the component's rate is only an upper limit.",
        ),
        (pl.col("field_failures") == 0, "The law rests on no failure: it is a 50% bound."),
        (
            (pl.col("sharing") > 1) & ((law == "mode") | (_VERDICT == "more frequent")),
            pl.format("{} lines share this rate, and are judged together.", "sharing"),
        ),
        (pl.col("unstated") > 0, "Failures with no stated mode may belong to this one."),
        (
            pl.col("blocks") > 1,
            pl.format(
                "The mean of {} blocks by volume; the worst is {}, rated {}.",
                *("blocks", "worst"),
                occurrence_rating("worst_unreliability", options.occurrence_limits),
            ),
        ),
        (
            (pl.col("kind") == "process") & law.is_not_null(),
            "The field sees only the defects that escape the process.",
        ),
        (pl.col("extrapolated"), f"The law is extrapolated to {options.age_months} months."),
        (pl.col("provisional"), "The law is provisional."),
        (pl.col("done") & ~pl.col("made_after"), "The law includes parts made before the action."),
        (_UNRECORDED, "To have the field verify the action, add it to corrective_actions."),
        (
            (_STATUS == "done") & (pl.col("compared") > 0),
            "The field does not yet show that the action worked.",
        ),
        (
            pl.col("compared").is_between(1, pl.col("blocks"), closed="left"),
            pl.format("The action is compared in {} of these blocks.", "compared"),
        ),
        ((_STATUS == "verified") & pl.col("recent"), "The verification is provisional."),
        (
            pl.col("done_date").is_not_null() & ~pl.col("done"),
            "The action was done after the as-of month.",
        ),
        (
            _STATUS.is_in(["planned", "overdue"])
            & (pl.col("owner").is_null() | pl.col("due_date").is_null()),
            "The action lacks an owner or a due date.",
        ),
        (
            (_STATUS == "needed") & ~calls_for_action("rpn", "action_priority", options),
            pl.format("The field's occurrence calls for an action: the RPN is {}.", "field_rpn"),
        ),
        (pl.col("still_above"), "The ratings after the action still call for one."),
    ]
    parts = (
        pl.when(holds).then(pl.lit(words) if isinstance(words, str) else words)
        for holds, words in sentences
    )
    return pl.concat_str(parts, separator=" ", ignore_nulls=True).replace("", None)


def report(
    rows: pl.DataFrame,
    missing: pl.DataFrame,
    as_of: int | None,
    has_library: bool,
    journal: Journal,
) -> None:
    where = pl.format("{} ({}, line {})", "component", "file", "line")
    warnings = {
        "rpn_differs": (pl.col("rpn_differs"), "with a stated RPN that the ratings do not give"),
        "unrated": (pl.col("rpn").is_null(), "with a rating missing"),
        "contradicted": (
            _VERDICT.is_in(["more frequent", "rarer"]),
            "with an occurrence that the field contradicts, to rate again",
        ),
        "unmatched": (
            _UNMATCHED & pl.col("kind").ne_missing("process") & has_library,
            "with names that the library lacks (see nearest_names in fmea_ratings)",
        ),
        "action_needed": (_STATUS == "needed", "in need of an action"),
        "action_overdue": (_STATUS == "overdue", "with an overdue action"),
        "action_not_effective": (_STATUS == "not effective", "with an action that did not work"),
        "still_above": (pl.col("still_above"), "still in need of an action after re-rating"),
    }
    for code, (holds, words) in warnings.items():
        found = rows.filter(holds).sort("file", "line").select(where).to_series()
        if len(found):
            message = f"The FMEA has {counted(len(found), 'line')} {words}: {listed(found, 6)}."
            journal.warn(f"fmea_{code}", message)
    if missing.height:
        names = (
            missing.group_by(name=pl.format("{} ({})", "failure_mode", "component"))
            .agg(pl.sum("field_failures"))
            .sort("field_failures", "name", descending=[True, False])["name"]
        )
        journal.warn("fmea_missing_modes", f"The FMEA lacks modes of the field: {listed(names)}.")
    if as_of is None and rows.filter(~pl.col("done"), pl.col("due_date").is_not_null()).height:
        journal.warn(
            "fmea_no_as_of",
            "No table sets the as-of month, so no action of the FMEA is judged overdue."
            " Give the month with --as-of.",
        )
    if not has_library:
        journal.inform("fmea_no_library", "With no library, the FMEA is not set against the field.")
