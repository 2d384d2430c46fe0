"""Software error analysis (AEEL)."""

import polars as pl

from assets._steps import table
from assets._subjects import AEEL
from retex.fmea.aeel import analyse_software
from schemas.published.aeel import AeelLines, AeelRanking, AeelSummary, AeelUncovered
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.subjects.aeel import inputs
from warehouse.subjects.aeel.notices import noted_lines, warn_of_gaps
from warehouse.subjects.aeel.workbook import write_aeel


@table(AEEL, AeelRanking, AeelLines, AeelSummary, AeelUncovered, after=["raw_aeel_scores"])
def software_errors(
    stg_aeel_scores: pl.DataFrame,
    stg_aeel_modules: pl.DataFrame,
    stg_aeel_worksheet: pl.DataFrame,
    run: Run,
    journal: Journal,
) -> tuple[pl.DataFrame, ...]:
    options = run.settings.aeel
    inputs.warn_of_unread_themes(run, journal)
    scores, links, lines = inputs.with_software(
        stg_aeel_scores, stg_aeel_modules, stg_aeel_worksheet
    )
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
    write_aeel(run.attachment("aeel.xlsx"), found, lines, options)
    return found.ranking, lines, found.summary, found.uncovered
