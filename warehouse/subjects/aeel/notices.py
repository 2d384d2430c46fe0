"""Warns of names that one table of the AEEL has and another lacks. Their rows are kept."""

import polars as pl

from retex.fmea.aeel import FUNCTION, LINK, MODULE, SoftwareAnalysis
from warehouse.core.journal import Journal, counted, listed
from warehouse.core.suggestions import nearest

# Only this many unknown names get a suggestion, because each search reads every known name.
_MOST_SEARCHED = 200


def noted_lines(
    lines: pl.DataFrame, scores: pl.DataFrame, links: pl.DataFrame, journal: Journal
) -> pl.DataFrame:
    """Adds `note` to the worksheet, and warns of the unknown names in all three tables."""
    if scores.height and links.height:
        unscored = _unknown_names(links, scores, "function")
        _warn(journal, "aeel_unscored", unscored, "Functions of aeel_modules with no score")
        orphans = _unknown_names(scores, links, "function")
        _warn(journal, "aeel_no_module", orphans, "Scored functions that no module implements")
    elif scores.height or links.height:
        absent = "aeel_modules" if scores.height else "aeel_scores"
        journal.warn("aeel_no_ranking", f"No module is ranked: put {absent} in the inbox.")

    notes = []
    if links.height:
        notes.append(_unknown_names(lines, links, "module"))
    functions = pl.concat([scores.select(FUNCTION), links.select(FUNCTION)])
    if functions.height:
        notes.append(_unknown_names(lines.drop_nulls("function"), functions, "function"))
    elsewhere = (
        lines.join(links, on=MODULE, how="semi", nulls_equal=True)
        .join(functions, on=FUNCTION, how="semi", nulls_equal=True)
        .join(links, on=LINK, how="anti", nulls_equal=True)
        .select(
            "row_id",
            "file",
            "line",
            words=pl.format("{} as a function of {}", "function", "module"),
        )
    )
    unknown = pl.concat([*notes, elsewhere]).sort("row_id", "words")
    _warn(journal, "aeel_unknown_name", unknown, "Unknown in aeel_worksheet")
    noted = unknown.group_by("row_id").agg(
        note=pl.format("Unknown: {}.", pl.col("words").str.join("; "))
    )
    return lines.join(noted, on="row_id", how="left", maintain_order="left")


def warn_of_gaps(found: SoftwareAnalysis, lines: pl.DataFrame, journal: Journal) -> None:
    gaps = found.uncovered["gap"]
    modules, functions = int((gaps == "module").sum()), int((gaps == "function").sum())
    if modules or functions:
        journal.warn(
            "aeel_uncovered",
            f"The AEEL has no line for {counted(modules, 'critical module')} and"
            f" {counted(functions, 'critical function')}, counted in each of their modules."
            " aeel.xlsx has lines to fill in.",
        )
    unrated = lines.filter(pl.col("severity").is_null())
    if unrated.height:
        places = unrated.select(pl.format("{} line {}", "file", "line")).to_series()
        journal.warn(
            "aeel_unrated",
            f"Errors with no severity are kept, but cannot be critical: {listed(places)}.",
        )


def _unknown_names(rows: pl.DataFrame, known: pl.DataFrame, name: str) -> pl.DataFrame:
    """The rows whose `name` is not known in their software: row_id, file, line, words."""
    key = ["software", name]
    rows = rows.join(known, on=key, how="anti", nulls_equal=True, maintain_order="left")
    several = pl.concat([rows["software"], known["software"]]).n_unique() > 1
    label = pl.col(name)
    if several:
        label = pl.concat_str(name, "software", separator=" of ", ignore_nulls=True)
    names = dict(known.group_by(name).agg(label=label.min()).iter_rows())
    hints = {
        one: f" (nearest: {', '.join(names[each] for each in close)})"
        for one in rows[name].unique(maintain_order=True).head(_MOST_SEARCHED)
        if (close := nearest(one, names))
    }
    hint = pl.col(name).replace_strict(hints, default="", return_dtype=pl.String)
    words = pl.concat_str(pl.lit(f"{name} "), label, hint)
    return rows.select("row_id", "file", "line", words=words)


def _warn(journal: Journal, code: str, unknown: pl.DataFrame, complaint: str) -> None:
    first = unknown.unique("words", keep="first", maintain_order=True)
    if first.height:
        places = first.select(pl.format("{} at {} line {}", "words", "file", "line")).to_series()
        journal.warn(
            code, f"{complaint}: {listed(places)}. The rows are kept: mend or add the names."
        )
