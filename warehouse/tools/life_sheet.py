"""A release's corrected life data, laid out for Weibull++ or Minitab."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from retex.errors import InputError
from retex.life import fit_weibull
from schemas.published.common import BLOCK
from warehouse.audit.explain.record import Record
from warehouse.core.files import replacing
from warehouse.core.journal import counted, listed
from warehouse.core.names import fold
from warehouse.core.wording import level, number
from warehouse.render.parts import label
from warehouse.render.workbooks import DECIMAL, MAGNITUDE, Field, Sheet, write_workbook
from warehouse.subjects.library.laws import Library

_EXCEL_ROWS = 1_048_575
# Bounds are called tighter than the library's when they are less than this share as wide.
_TIGHTER = 0.9
_PARAMETERS = {"beta": ("β", "beta", DECIMAL), "eta": ("η", "eta_months", MAGNITUDE)}
_SIDES = {"": "", "_lower": ", lower", "_upper": ", upper"}
_HOW_TO_FIT = {
    "weibull++": "Paste the first sheet into a life data folio that takes suspensions, intervals"
    " and grouped data. Choose maximum likelihood (MLE) and likelihood-ratio bounds: rank"
    " regression gives another law.",
    "minitab": "Use Parametric Distribution Analysis for arbitrary censoring, with Start, End and"
    " Frequency, and maximum likelihood. A * is a missing value.",
}


@dataclass(frozen=True)
class LifeSheet:
    """`rows` are those of life_sheets, and `laws` those of the library with each sheet's own fit.
    Both have the block's name as `group`."""

    rows: pl.DataFrame
    laws: pl.DataFrame
    manifest: dict[str, Any]


def read_sheet(
    record: Record, component: str | None, technology: str | None, product: str | None
) -> LifeSheet:
    """One block's sheet. With no component, that of every block of the product or the library."""
    if "life_sheets" not in record.tables:
        raise InputError(
            f"the release {record.manifest['id']} has no life-data sheets",
            "An earlier version of Retex made it. Run retex refresh, and use the new release.",
        )
    laws = _chosen(record, component, technology, product).with_columns(group=label(*BLOCK))
    rows = record.read("life_sheets").join(
        laws.select(*BLOCK, "group"), on=BLOCK, maintain_order="left"
    )
    if rows.is_empty():
        raise InputError(
            "the library has no life data for this choice",
            "A block needs volumes, claims and analysed parts. Check the names in library.xlsx.",
        )
    data = rows.select(
        "group",
        lower="start_months",
        upper=pl.when(state="F").then("end_months"),
        count="parts",
    )
    fits = fit_weibull(data, confidence=record.manifest["settings"]["confidence"])
    fits = fits.select("group", pl.col("^(beta|eta).*$").name.prefix("sheet_"))
    totals = rows.group_by("group").agg(pl.sum("parts", "moved"))
    laws = laws.join(totals.join(fits, on="group"), on="group").sort(BLOCK)
    return LifeSheet(rows, laws.with_columns(caution=_cautions()), record.manifest)


def laid_out(sheet: LifeSheet, layout: str) -> pl.DataFrame:
    """The columns that the tool expects, in its order and under its headings."""
    rows = sheet.rows
    if layout == "weibull++":
        return rows.select(
            pl.col("parts").alias("Number in State"),
            pl.col("start_months").alias("Last Inspected (months)"),
            pl.col("state").alias("State F or S"),
            pl.col("end_months").alias("State End Time (months)"),
            pl.col("group").alias("Subset ID"),
        )
    starts = [age or "*" for age in rows["start_months"]]
    ends = [age if state == "F" else "*" for age, state in rows["end_months", "state"].iter_rows()]
    return pl.DataFrame(
        [
            pl.Series("Start (months)", starts, pl.Object),
            pl.Series("End (months)", ends, pl.Object),
            rows["parts"].alias("Frequency"),
            rows["group"].alias("Group"),
        ]
    )


def remarks(sheet: LifeSheet) -> list[str]:
    """What a user must know before fitting the sheet."""
    laws = sheet.laws
    simulated = " Its data are simulated." if sheet.manifest["settings"]["simulated"] else ""
    said = [
        f"Release {sheet.manifest['id']}: {counted(laws.height, 'block')}, with ages in months."
        f" Fit by maximum likelihood.{simulated}",
        "The failures are those analysed, and the suspensions are scaled down to match: the sheet"
        " gives the fleet's law, but not its number of parts.",
    ]
    if laws.height == 1:
        law = laws.row(0, named=True)
        said.append(f"The library has beta {number(law['beta'])}, eta {number(law['eta_months'])}.")
        return said + [f"Warning: {law['caution']}"] * bool(law["caution"])
    if doubtful := laws.drop_nulls("caution")["group"].to_list():
        said.append(
            f"Warning: a plain fit will not give the library's curve or bounds for"
            f" {listed(doubtful)}. The workbook that --output writes says why."
        )
    return said


def write_sheet(sheet: LifeSheet, layout: str, path: Path) -> None:
    rows = laid_out(sheet, layout)
    if rows.height > _EXCEL_ROWS:
        raise InputError(
            f"{rows.height:,} rows are more than a sheet holds",
            "Choose a component or a --product, or use --format csv.",
            str(path),
        )
    fields = [Field("group", "Block"), Field("model", "Model"), Field("caution", "Caution")]
    for name, (letter, published, form) in _PARAMETERS.items():
        for side, words in _SIDES.items():
            fields.append(Field(f"{published}{side}", f"Library: {letter}{words}", form))
            fields.append(Field(f"sheet_{name}{side}", f"This sheet: {letter}{words}", form))
    sheets = [
        Sheet("Life data", rows, [Field(name, name) for name in rows.columns]),
        Sheet("Laws", sheet.laws, fields, frozen_columns=1),
    ]
    about = {
        "Life data": " ".join(remarks(sheet)[:2]),
        "How to fit": _HOW_TO_FIT[layout] + " Fit each block apart.",
        "Ages": "A part is sold on any day of its month, so a calendar month in service ends at"
        " about the half month.",
        "Laws": "The library's law, and the one Weibull law that retex fit finds on the first"
        f" sheet. Bounds are two-sided, at {level(sheet.manifest['settings']['confidence'])}."
        " Quote the library's.",
    }
    with replacing(path) as partial:
        write_workbook(partial, sheets, about, sheet.manifest["id"])


def _chosen(
    record: Record, component: str | None, technology: str | None, product: str | None
) -> pl.DataFrame:
    blocks = record.read("component_library")
    if component is not None:
        library = Library(blocks, record.read("reliability_curves", age_months=1))
        found = library.find(component, technology, product)
        return blocks.filter(**{name: found.row[name] for name in BLOCK})
    for column, wanted in (("product", product), ("technology", technology)):
        if wanted is not None:
            names = blocks[column].unique().sort()
            if not (alike := [name for name in names if fold(name) == fold(wanted)]):
                raise InputError(
                    f'the library has no {column} "{wanted}"', f"It has: {listed(names) or 'none'}."
                )
            blocks = blocks.filter(pl.col(column).is_in(alike))
    return blocks


def _cautions() -> pl.Expr:
    def width(name: str) -> pl.Expr:
        return (pl.col(f"{name}_upper") / pl.col(f"{name}_lower")).log()

    tightest = pl.min_horizontal(
        width(f"sheet_{name}") / width(published) for name, (_, published, _) in _PARAMETERS.items()
    )
    sentences = (
        pl.when("shape_fixed").then(
            pl.format(
                "The library assumes the shape. Fix it too, as in retex fit --shape {}.",
                pl.col("beta").round(4),
            )
        ),
        pl.when(pl.col("model") != "weibull").then(
            pl.format(
                "The library's curve is not one Weibull law. Use retex fit --model {}.", "model"
            )
        ),
        pl.when(pl.col("usage_exponent") > 0).then(
            pl.lit(
                "The block ages by distance, so at high ages the library's curve lies below the"
                " law of beta and eta."
            )
        ),
        pl.when(pl.col("moved") > 0).then(
            pl.format(
                "The format has no late entry, so {} of the {} failures were moved to younger"
                " ages, as the library's law expects. Do not judge the law's form on this sheet.",
                "moved",
                "failures",
            )
        ),
        pl.when(~pl.col("shape_fixed"), tightest < _TIGHTER).then(
            pl.format(
                "Bounds fitted to this sheet are only {}% as wide as the library's, on a log"
                " scale. The data warrant the library's: quote those.",
                (100 * tightest).round().cast(pl.Int64, strict=False),
            )
        ),
    )
    return pl.concat_str(sentences, separator=" ", ignore_nulls=True).replace("", None)
