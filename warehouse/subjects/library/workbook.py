"""The component library as an Excel workbook."""

from pathlib import Path

import polars as pl

from retex import __version__
from retex.weibull import b_life
from schemas.published.common import BLOCK
from warehouse.core.settings import Settings
from warehouse.core.wording import level
from warehouse.render.workbooks import (
    COUNT,
    DECIMAL,
    MAGNITUDE,
    PERCENT,
    Field,
    Sheet,
    write_workbook,
)

AGES_MONTHS = (12, 24, 36, 60)

_B10 = 0.1
_BLOCK_FIELDS = [Field(name, name.capitalize()) for name in BLOCK]
_FAILURES = Field("failures", "Analysed failures", COUNT)
_LAW = [Field("beta", "Shape β", DECIMAL), Field("eta_months", "Scale η, months", MAGNITUDE)]


def write_library(
    path: Path,
    library: pl.DataFrame,
    curves: pl.DataFrame,
    populations: pl.DataFrame,
    events: pl.DataFrame,
    settings: Settings,
    as_of: str,
) -> None:
    mode_fields = [
        *(*_BLOCK_FIELDS, Field("failure_mode", "Failure mode"), _FAILURES, *_LAW),
        Field("shape_of_block", "Takes the block's shape"),
        Field("file", "Fault tree"),
    ]
    population_fields = [
        *(*_BLOCK_FIELDS, Field("model", "Model"), Field("population", "Population", COUNT)),
        *(Field("fraction", "Share of the parts", "0.0000%"), *_LAW),
    ]
    sheets = [
        _library_sheet(library, curves, populations),
        Sheet("Modes", events, mode_fields, frozen_columns=3),
        Sheet("Populations", populations, population_fields, frozen_columns=3),
    ]
    write_workbook(path, sheets, _about(settings, as_of))


def b10_lives(populations: pl.DataFrame) -> pl.DataFrame:
    """Each block's age at 10% failed, under its chosen model. Empty if 10% never fail."""
    law = ("beta", "eta_months")
    parts = populations.drop_nulls(law).sort(*BLOCK, *law)
    blocks = parts.select(BLOCK).unique(maintain_order=True)
    block = parts.select(pl.struct(BLOCK).rle_id()).to_series().to_numpy().astype(int)
    fraction, beta, eta = parts.select("fraction", *law).to_numpy().astype(float).T
    ages = pl.Series(b_life(_B10, block, fraction, beta, eta), nan_to_null=True)
    return blocks.with_columns(b10_months=ages)


def _library_sheet(library: pl.DataFrame, curves: pl.DataFrame, populations: pl.DataFrame) -> Sheet:
    rows = library.join(b10_lives(populations), on=BLOCK, how="left").with_columns(
        b10_past=pl.col("b10_months") > pl.col("oldest_age_months")
    )
    fields = [
        *(*_BLOCK_FIELDS, Field("status", "Status")),
        Field("provisional", "Provisional"),
        *(_FAILURES, Field("model", "Model")),
        Field("oldest_age_months", "Oldest age observed, months", COUNT),
        Field("b10_months", "B10 life, months", MAGNITUDE, "b10_past"),
        Field("b10_past", "B10 extrapolated"),
    ]
    for age in AGES_MONTHS:
        ppm, past = f"ppm_{age}", f"past_{age}"
        at_age = curves.filter(age_months=age).select(
            *BLOCK,
            (1e6 * pl.col("unreliability")).alias(ppm),
            (pl.col("lower", "upper") * 1e6).name.prefix(f"{ppm}_"),
            pl.col("extrapolated").alias(past),
        )
        rows = rows.join(at_age, on=BLOCK, how="left")
        fields += _bounded(Field(ppm, f"ppm at {age} months", MAGNITUDE, past))
        fields.append(Field(past, f"{age} months extrapolated"))
    fields += [
        *_bounded(Field("beta", "Shape β", DECIMAL, "shape_fixed")),
        Field("shape_fixed", "Shape assumed"),
        *_bounded(_LAW[1]),
        Field("ks_p_value", "Kolmogorov-Smirnov p-value", "0.000"),
        Field("volume_share", "Share of the product's parts", PERCENT),
        Field("note", "Note"),
    ]
    return Sheet("Library", rows.sort(BLOCK), fields, frozen_columns=3)


def _bounded(field: Field) -> list[Field]:
    return [field] + [
        Field(f"{field.name}_{side}", f"{field.title}, {side}", field.number_format, field.muted)
        for side in ("lower", "upper")
    ]


def _about(settings: Settings, as_of: str) -> dict[str, str]:
    simulated = {"Simulated data": "These figures describe no real product."}
    return (simulated if settings.simulated else {}) | {
        "Component library": f"As of {as_of}. Written by Retex {__version__}.",
        "Block": "One component of a product, in one technology. Its figures are for the parts of"
        " a product that hold it. Ages are months in service.",
        "Status": "A validated block is fit to design with. One under review awaits an expert's"
        " decision. A pooled one has too few failures to stand alone, or an expert pooled it.",
        "The others": "The sum of the hazards of a product's pooled blocks, as if one part held"
        " them all. Do not add it to them.",
        "Provisional": "The law describes production since a recent corrective action.",
        "Model": "B10 and ppm come from this model. Where it is not weibull, its laws are on the"
        " sheet Populations, and the β and η of the sheet Library are only the best single law.",
        "B10 life": "The age by which 10% have failed. Empty where there is no law, or where the"
        " populations that can fail are less than 10% of the parts.",
        "ppm": "Parts failed by that age, per million. With no failure, it is the 50% confidence"
        " bound.",
        "Bounds": f"Two-sided, at {level(settings.confidence)}. Empty where the data set none.",
        "Extrapolated": "Past the oldest age observed, where new failure modes may appear. Such"
        " figures, and assumed shapes, are in grey italics.",
        "Modes": "The events of each block's fault tree. A mode with fewer than"
        f" {settings.library.review_failures} failures takes its block's shape.",
    }
