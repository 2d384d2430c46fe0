"""What corrective actions changed."""

import polars as pl

from assets.base import table
from assets.subjects import LIBRARY
from schemas.published.actions import ActionEffects, ActionLaws
from warehouse import actions
from warehouse.journal import Journal
from warehouse.settings import Settings


@table(LIBRARY, ActionEffects, ActionLaws)
def action_effects(
    stg_corrective_actions: pl.DataFrame,
    block_actions: pl.DataFrame,
    block_eras: pl.DataFrame,
    action_cells: pl.DataFrame,
    project_blocks: pl.DataFrame,
    study_month: pl.DataFrame,
    settings: Settings,
    journal: Journal,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    as_of = study_month["as_of"][0]
    actions.exclude_unmatched(stg_corrective_actions, block_actions, project_blocks, as_of, journal)
    effects = actions.effects(action_cells, block_actions, as_of, settings)
    actions.report_effects(effects, journal)
    return effects, actions.era_laws(action_cells, block_eras, settings)
