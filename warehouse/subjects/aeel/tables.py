"""Builds the published tables of the AEEL."""

import polars as pl

from retex.fmea.aeel import SoftwareAnalysis, analyse_software
from warehouse.core.journal import Journal
from warehouse.subjects.aeel import inputs
from warehouse.subjects.aeel.notices import noted_lines, warn_of_gaps
from warehouse.subjects.aeel.settings import AeelSettings


def analyse(
    scores: pl.DataFrame,
    links: pl.DataFrame,
    lines: pl.DataFrame,
    options: AeelSettings,
    journal: Journal,
) -> tuple[SoftwareAnalysis, pl.DataFrame]:
    """The analysis and the rows of aeel_lines, from the staged scores, modules and worksheet."""
    scores, links, lines = inputs.with_software(scores, links, lines)
    scores, links = inputs.latest_scores(scores, journal), inputs.latest_links(links, journal)
    lines = noted_lines(inputs.filled_lines(lines, options, journal), scores, links, journal)
    found = analyse_software(
        scores,
        links,
        lines,
        critical_score=options.critical_score,
        critical_sum=options.critical_sum,
        critical_severity=options.critical_severity,
        critical_themes=inputs.critical_themes(scores, options),
    )
    warn_of_gaps(found, lines, journal)
    return found, lines
