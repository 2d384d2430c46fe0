"""The blocks whose law or status moved between two releases, and why."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from retex.warranty.library.build import ALL_TECHNOLOGIES, THE_OTHERS
from schemas.published.common import BLOCK
from warehouse.core.journal import counted, listed
from warehouse.core.wording import change, number
from warehouse.release.diff.stored import Stored

AGE_MONTHS = 36
# A fit may stop at slightly different values from the same data.
_TOLERANCE = 1e-4
_LISTS = ("projects", "members", "actions", "in_force", "corrected", "failed", "left_out")
_Row = dict[str, Any]


def block_moves(old: Stored, new: Stored) -> pl.DataFrame:
    """One row per block that moved, with its share failed at AGE_MONTHS and the `why` in words.

    Blocks that came, went or changed status lead. The rest follow by their move over the width of
    their old bounds, on a log scale, so that the noise of small blocks does not bury the others.
    """
    before, after = _facts(old), _facts(new)
    was, now = pl.col("share"), pl.col("share_new")
    other_status = pl.col("status").ne_missing(pl.col("status_new"))
    moved = ((now - was).abs() > _TOLERANCE * was) | (was.is_null() != now.is_null())
    width = (pl.col("upper") / pl.max_horizontal("lower", was / 100)).log()
    rows = (
        before.join(after, BLOCK, how="full", coalesce=True, nulls_equal=True, suffix="_new")
        .join(_exposure_growth(old, new, before), on=BLOCK, how="left")
        .filter(other_status | moved)
        .with_columns(weight=((now / was).log().abs() / width).fill_nan(None))
        .sort(~other_status, -pl.col("weight"), *BLOCK, nulls_last=True)
    )
    settings = old.manifest["settings"].get("sampling"), new.manifest["settings"].get("sampling")
    why = [
        "; ".join(_reasons(row, other_sampling=settings[0] != settings[1]))
        or "the same failures and exposure, at other ages or under other settings or rules"
        for row in rows.iter_rows(named=True)
    ]
    return rows.select(
        *BLOCK,
        old=was,
        new=now,
        change=pl.when(was > 0).then(now / was - 1),
        old_lower="lower",
        old_upper="upper",
        beyond_bounds=~now.is_between("lower", "upper"),
        why=pl.Series(why, dtype=pl.String),
    )


def _facts(release: Stored) -> pl.DataFrame:
    """One row per block: its law, and a list for each kind of thing that the law rests on."""
    library = release.read("component_library")
    curve = release.read(
        "reliability_curves", [*BLOCK, "age_months", "unreliability", "lower", "upper"]
    )
    actions, checks = release.read("action_effects"), release.read("assumption_checks")
    day, month = (pl.col(name).cast(pl.String) for name in ("effective_date", "repair_month"))
    lists = (
        release.read("block_projects").with_columns(item="project"),
        _as_pool(library.with_columns(item="component"), library),
        actions.with_columns(item=day),
        actions.filter("in_library").with_columns(item=day),
        checks.filter(verdict="corrected").with_columns(item="check_name"),
        checks.filter(verdict="fails").with_columns(item="check_name"),
        release.read("campaigns").filter("left_out").with_columns(item=month.str.head(7)),
    )
    facts = library.select(
        *BLOCK, "status", "failures", "beta", "model", "shape_fixed", "note"
    ).join(
        curve.filter(age_months=AGE_MONTHS).select(*BLOCK, "lower", "upper", share="unreliability"),
        on=BLOCK,
        how="left",
    )
    for name, rows in zip(_LISTS, lists, strict=True):
        items = rows.group_by(BLOCK).agg(pl.col("item").unique().alias(name))
        facts = facts.join(items, on=BLOCK, how="left")
    return facts


def _as_pool(rows: pl.DataFrame, library: pl.DataFrame) -> pl.DataFrame:
    """The rows of the pooled blocks, under the name of their pool."""
    members = rows.join(library.filter(status="pooled"), on=BLOCK, how="semi")
    return members.with_columns(component=pl.lit(THE_OTHERS), technology=pl.lit(ALL_TECHNOLOGIES))


def _exposure_growth(old: Stored, new: Stored, laws: pl.DataFrame) -> pl.DataFrame:
    """By block, the growth of its `exposure`, and of the failures that its old shape expects."""

    def totals(release: Stored) -> pl.DataFrame:
        cells = release.read("life_tables", [*BLOCK, "mis", "exposure"])
        cells = pl.concat([cells, _as_pool(cells, release.read("component_library"))])
        mis, beta = pl.col("mis"), pl.col("beta").fill_null(1)
        hazard = (mis + 0.5) ** beta - (mis - 0.5).clip(0) ** beta
        return (
            cells.join(laws.select(*BLOCK, "beta"), on=BLOCK, maintain_order="left")
            .group_by(BLOCK)
            .agg(pl.sum("exposure"), hazard=(pl.col("exposure") * hazard).sum())
        )

    return (
        totals(old)
        .filter(pl.col("hazard") > 0)
        .join(totals(new), on=BLOCK)
        .select(
            *BLOCK, *(pl.col(f"{n}_right").alias(n) / pl.col(n) - 1 for n in ("exposure", "hazard"))
        )
    )


def _reasons(row: _Row, *, other_sampling: bool) -> Iterator[str]:
    if row["status"] is None or row["status_new"] is None:
        gone = row["status_new"] is None
        failures = counted(row["failures" if gone else "failures_new"] or 0, "failure")
        yield f"gone, with {failures}" if gone else f"new block, with {failures}"
        return
    if row["status"] != row["status_new"]:
        checks = "".join(
            f", {words.format(names)}"
            for words, names in zip(
                ("now fails the check of {}", "no longer fails the check of {}"),
                _came_and_went(row, "failed"),
                strict=True,
            )
            if names
        )
        if not checks and row["status_new"] == "review" and row["note_new"]:
            checks = f" ({row['note_new'].partition('. ')[0].rstrip('.')})"
        yield f"status: {row['status']} to {row['status_new']}{checks}"
    changes = {
        "actions": ("action: declared for {}", "action: withdrawn for {}"),
        "in_force": ("action: the law now describes production from {}", None),
        "members": ("regrouping: takes in {}", "regrouping: loses {}"),
        "projects": ("regrouping: gains project {}", "regrouping: loses project {}"),
        "corrected": ("correction: now for {}", "correction: no longer for {}"),
        "left_out": ("correction: leaves out repairs of {}", "correction: counts repairs of {}"),
    }
    for name, sentences in changes.items():
        for words, names in zip(sentences, _came_and_went(row, name), strict=True):
            if words and names:
                yield words.format(names)
    if other_sampling:
        yield "correction: another method for sampling"
    if row["model"] and row["model_new"] and row["model"] != row["model_new"]:
        yield f"model: {row['model']} to {row['model_new']}"
    if bool(row["shape_fixed"]) != bool(row["shape_fixed_new"]):
        yield f"model: the shape is now {'assumed' if row['shape_fixed_new'] else 'its own'}"
    yield from _evidence(row)


def _came_and_went(row: _Row, name: str) -> tuple[str, str]:
    before, after = set(row[name] or ()), set(row[f"{name}_new"] or ())
    came, went = sorted(after - before), sorted(before - after)
    return listed(came, 3) if came else "", listed(went, 3) if went else ""


def _evidence(row: _Row) -> Iterator[str]:
    """New failures raise a law only as far as they exceed what the new exposure should bring."""
    added = (row["failures_new"] or 0) - (row["failures"] or 0)
    growth = row["exposure"] or 0
    expected = (row["failures"] or 0) * (row["hazard"] or 0)
    percent = change(growth) if abs(growth) >= 0.01 else f"{growth:+.2%}"
    if added < 0:
        yield f"fewer failures: {-added:,} less, with exposure {percent}"
    elif added > max(expected, 0):
        against = (
            f"where {number(expected)} were expected" if expected > 0 else "with no more exposure"
        )
        yield f"new failures: {added:,}, {against}"
    elif growth > _TOLERANCE:
        failures = counted(added, "new failure")
        yield f"more exposure: {percent}, with {failures} where {number(expected)} were expected"
    elif growth < -_TOLERANCE:
        yield f"less exposure: {percent}, with the same failures"
