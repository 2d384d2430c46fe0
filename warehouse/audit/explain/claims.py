"""Traces rows of a published table to the claims and the volumes that they rest on."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from retex.months import month_number, month_of
from retex.warranty.library.build import ALL_TECHNOLOGIES, THE_OTHERS
from schemas import PUBLISHED
from schemas.published.common import BLOCK
from warehouse.audit.explain import alarm, selection
from warehouse.audit.explain.kinds import Kind, kind_of
from warehouse.audit.explain.record import Record, Section

FACTS = "fact_claims"
_ROWS_SHOWN = 24
_LINES_SHOWN = 100_000
_PLACE = ["file", "sheet", "line"]
_LINE = (
    *("claim_id", "counted", "remark", "project", "country", "production_month", "sale_month"),
    *("repair_month", "known_month", "mis", "cost", "outcome", "component", "failure_mode"),
    *("weight", *_PLACE),
)
_FINDINGS = {"no_trouble_found": "No trouble found", "customer": "Misuse"}
_IN_CAMPAIGN = "in a month of repair with a campaign"
_COUNTED = pl.col("counted")
# A table's own counts, and the claims listed that each stands for.
_COUNTS = {
    **dict.fromkeys(("claims", "reported", "observed"), _COUNTED),
    "analysed": _COUNTED & pl.col("outcome").is_not_null(),
    "failures": _COUNTED & pl.col("outcome").is_not_null(),
}


def is_claim_based(record: Record, table: str) -> bool:
    if table not in PUBLISHED or "inbox/claims" not in record.upstream(table)["source_table"]:
        return False
    return selection.selects_claims(table)


def trace_claims(
    record: Record, table: str, rows: pl.LazyFrame, meanings: dict[str, str], *, lines: bool
) -> Iterator[Section]:
    """`meanings` describes the table's columns."""
    kind, count = kind_of(table), rows.select(pl.len()).collect().item()
    if table == FACTS:
        claims = _claims(record, rows, table, kind)
        keys = claims.select("project", "country").unique().collect()
        selects = "the rows themselves"
    else:
        keys = selection.selectors(table, rows)
        selects, keys = selection.in_words(keys), _with_members(record, keys)
        claims = _claims(record, record.scan(FACTS), table, kind)
        claims = claims.filter(count > 0, selection.condition(keys, claims.collect_schema()))
        if kind.of_library and "technology" in keys:
            claims = _as_in_library(record, claims)
        if kind.of_alarm:
            claims = alarm.by_time_known(record, claims, rows)

    # One pass over the claims gives every summary.
    groups = ["counted", "remark", "outcome", "finding", "file", "sheet"]
    groups += ["young"] * kind.of_alarm
    cells = (
        claims.group_by(groups)
        .agg(
            pl.sum("cost", "weight"),
            claims=pl.len().cast(pl.Int64),
            costed=pl.count("cost"),
            first_line=pl.min("line"),
            last_line=pl.max("line"),
        )
        .collect(engine="streaming")
        .sort(groups)
    )
    basis = {"rows": count, "claims_where": selects, "counts": kind.rests_on}
    yield Section("basis", "What the figures rest on", pl.DataFrame([basis]), single=True)
    yield from _summaries(cells)
    if count == 1 and table != FACTS:
        counts = alarm.COUNTS if kind.of_alarm else _COUNTS
        yield from _check(rows.collect().row(0, named=True), cells, counts, meanings)
    yield from _volumes(record, keys, whole=lines)
    rejected = (
        record.scan("rejected_rows")
        .filter(pl.col("table_name").is_in(["claims", "analyses", "production", "sales"]))
        .group_by("table_name", "file", "reason")
        .agg(rows=pl.len(), first_line=pl.min("line"))
        .sort("table_name", "file", "reason")
    )
    yield Section(
        "rejected", "Rows rejected, of any project: see rejected_rows", rejected.collect()
    )
    if lines:
        listing = claims.select(_LINE)
        rest = listing if cells["claims"].sum() > _LINES_SHOWN else None
        shown = listing.head(_LINES_SHOWN).collect()
        yield Section("lines", "Each claim, with its file and line", shown, whole=rest)


def _claims(record: Record, facts: pl.LazyFrame, table: str, kind: Kind) -> pl.LazyFrame:
    """The claims, with every column that a key may name."""
    completed = pl.col("age_rule") == "completed"
    markets = record.scan("markets").select(
        "project",
        "country",
        "site",
        end_mis=pl.col("warranty_months") - completed.cast(pl.Int64),
        ends_by_terms=(pl.col("warranty_source") == "terms") | completed,
    )
    dimensions = (
        (record.scan("dim_projects").select("project", "product"), ["project"]),
        (record.scan("dim_ages").select("mis", "band_start"), ["mis"]),
        (record.scan("blocks").select("block_key", "technology"), ["block_key"]),
        (markets, ["project", "country"]),
    )
    for rows, key in dimensions:
        facts = facts.join(rows, on=key, how="left", maintain_order="left")
    if not PUBLISHED[table]._large:
        facts = facts.with_columns(production_month="delivered_production_month")
    finding = pl.coalesce("component", pl.col("outcome").replace(_FINDINGS))
    return facts.with_columns(
        counted=kind.counted,
        weight=kind.weight,
        remark=pl.coalesce("left_out", pl.when("in_campaign").then(pl.lit(_IN_CAMPAIGN))),
        finding=finding,
        component=finding if table == "claim_pareto" else "component",
        year=pl.col("repair_month").dt.year().cast(pl.Int64),
        repair_period=_repair_period(record),
    )


def _repair_period(record: Record) -> pl.Expr:
    """As the SQL macro of that name."""
    month, as_of = pl.col("repair_month"), month_number(record.manifest["as_of"] or "9999-12")
    recent = month_of(month) > as_of - 9
    return pl.when(recent).then(month.dt.strftime("%Y-%m")).otherwise(month.dt.strftime("%Y"))


def _with_members(record: Record, keys: pl.DataFrame) -> pl.DataFrame:
    """The key of "The others" stands for those of the pooled blocks."""
    if not set(BLOCK) <= set(keys.columns):
        return keys
    pools = keys.filter(component=THE_OTHERS, technology=ALL_TECHNOLOGIES).drop(BLOCK[1:])
    members = record.read("component_library", status="pooled").select(BLOCK)
    return pl.concat([keys, pools.join(members, on="product")], how="diagonal")


def _as_in_library(record: Record, claims: pl.LazyFrame) -> pl.LazyFrame:
    """Leaves out the failures that the library does, such as those made before an action."""
    claimed = pl.col("claim_file").is_not_null()
    failures = record.scan("failure_rows").filter(~pl.col("in_library"))
    place = (pl.when(claimed).then(f"claim_{name}").otherwise(name).alias(name) for name in _PLACE)
    left_out = failures.select(*place, "left_out_as").unique(_PLACE)
    return claims.join(
        left_out, on=_PLACE, how="left", nulls_equal=True, maintain_order="left"
    ).with_columns(
        counted=_COUNTED & pl.col("left_out_as").is_null(),
        remark=pl.coalesce("left_out", "left_out_as", "remark"),
    )


def _summaries(cells: pl.DataFrame) -> Iterator[Section]:
    claims = pl.sum("claims")
    cost = pl.when(pl.sum("costed") > 0).then(pl.sum("cost").round(4)).alias("cost")
    standings = cells.group_by("counted", "remark").agg(
        claims, cost, analysed=pl.col("claims").filter(pl.col("outcome").is_not_null()).sum()
    )
    yield Section(
        "claims",
        "Claims counted, and those left out with the reason",
        standings.sort(~_COUNTED, -pl.col("claims"), "remark"),
    )
    findings = cells.filter(_COUNTED, pl.col("finding").is_not_null()).group_by("finding")
    yield Section(
        "findings",
        "Analyses of the claims counted, and the claims that they stand for",
        findings.agg(analysed=claims, weight=pl.sum("weight")).sort(-pl.col("analysed"), "finding"),
    )
    files = cells.group_by("file", "sheet").agg(
        pl.min("first_line"),
        pl.max("last_line"),
        counted=pl.col("claims").filter(_COUNTED).sum(),
        left_out=pl.col("claims").filter(~_COUNTED).sum(),
    )
    yield Section("claim_files", "Claims by file", files.sort("file", "sheet"))


def _check(
    row: dict[str, Any], cells: pl.DataFrame, counts: dict[str, pl.Expr], meanings: dict[str, str]
) -> Iterator[Section]:
    """Where a count differs, the column's meaning says what else narrows it."""
    checks = []
    for name, listed in counts.items():
        if name not in row or row[name] is None:
            continue
        # Failures that are not whole numbers are scaled for sampling.
        scaled = name == "failures" and isinstance(row[name], float)
        found = float(cells.filter(listed)["weight" if scaled else "claims"].sum())
        agrees = abs(found - row[name]) <= 1e-6 * max(found, 1)
        checks.append((name, float(row[name]), found, agrees, meanings[name]))
    schema = {"column": str, "published": float, "listed": float, "agrees": bool, "meaning": str}
    if checks:
        rows = pl.DataFrame(checks, schema, orient="row")
        yield Section("check", "The row's own counts, against the claims listed", rows)


def _volumes(record: Record, keys: pl.DataFrame, *, whole: bool) -> Iterator[Section]:
    markets = record.read("markets")
    markets = markets.filter(selection.condition(keys, markets.columns))
    if set(BLOCK) <= set(keys.columns) and keys["technology"].null_count() == 0:
        holders = record.read("block_projects").join(keys, on=BLOCK, how="semi")
        markets = markets.filter(pl.col("project").is_in(holders["project"].implode()))
    yield Section("markets", "Markets: windows and warranties", markets)

    # A row that names no country or month holds parts of every one.
    volumes = record.read("volume_sources", pl.col("project").is_in(markets["project"].implode()))
    for name in ("country", "production_month"):
        if name in keys and not keys[name].has_nulls() and "All" not in keys[name].cast(pl.String):
            volumes = volumes.filter(pl.col(name).is_in(keys[name].implode()).fill_null(True))
    if volumes.height > _ROWS_SHOWN and not whole:
        volumes = volumes.group_by(
            "table_name", "project", "file", "sheet", maintain_order=True
        ).agg(pl.min("first_line"), pl.max("last_line"), pl.sum("used_rows", "quantity"))
    yield Section("volumes", "Lines of the volumes", volumes)
