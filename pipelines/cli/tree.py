"""`retex tree`."""

import itertools
import math
import sys
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipelines.cli.output import Format, FormatOption, print_rows, tell
from retex.errors import InputError
from retex.units import HOURS_PER_MONTH

if TYPE_CHECKING:
    from retex.trees.diagram import Diagram
    from retex.trees.expressions import Resolver
    from retex.trees.model import BasicEvent, FaultTree

_MEASURES = ("birnbaum", "criticality", "fussell_vesely", "raw", "rrw")


class Sort(StrEnum):
    probability = "probability"
    order = "order"


def tree(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE.xml", help="The files of one Open-PSA model.")
    ],
    top: Annotated[
        str | None, typer.Option(metavar="GATE", help="Solve this gate, not each top event.")
    ] = None,
    mission_time: Annotated[
        float | None, typer.Option(metavar="HOURS", help="8,760 unless --at is given.")
    ] = None,
    cut_sets: Annotated[bool, typer.Option("--cut-sets", help="List minimal cut sets.")] = False,
    limit: Annotated[int, typer.Option(min=1, help="The most cut sets per top event.")] = 1000,
    sort: Annotated[Sort, typer.Option(help="Which cut sets come first.")] = Sort.probability,
    importance: Annotated[
        bool, typer.Option("--importance", help="List each event's importance measures.")
    ] = False,
    count: Annotated[bool, typer.Option(help="Count the minimal cut sets.")] = True,
    library: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The workspace whose blocks events name.")
    ] = None,
    edition: Annotated[
        str | None, typer.Option(metavar="NAME", help="An edition of that library.")
    ] = None,
    at: Annotated[
        float | None,
        typer.Option(metavar="MONTHS", help="The age of library blocks; 730 hours a month."),
    ] = None,
    max_nodes: Annotated[int, typer.Option(help="The limit of a diagram.")] = 20_000_000,
    max_memory_mb: Annotated[int, typer.Option(help="The limit of memory.")] = 4096,
    max_seconds: Annotated[float, typer.Option(help="The limit of CPU time for cut sets.")] = 30,
    form: FormatOption = Format.table,
) -> None:
    """Solve a fault tree exactly: probability, minimal cut sets, importance."""
    from retex.trees.diagram import compile_tree
    from retex.trees.expressions import event_probabilities
    from retex.trees.limits import Limits
    from retex.trees.model import MISSION_HOURS
    from retex.trees.reading import read_open_psa

    if cut_sets and importance:
        raise InputError("--cut-sets and --importance print different tables", "Give one of them.")
    if edition is not None and library is None:
        raise InputError("--edition needs a library", "Add --library DIR.")
    if at is not None and not 0 <= at < math.inf:
        raise InputError(f"--at is {at:g}", "Give an age of 0 months or more.")
    if mission_time is None:
        mission_time = MISSION_HOURS if at is None else at * HOURS_PER_MONTH
    limits, model = Limits(max_nodes, max_memory_mb, max_seconds), read_open_psa(*files)
    tops = model.top_events() if top is None else [top]
    if not tops:
        raise InputError("The model has no gate", "Add the file that has its tree.", str(files[0]))
    age_months = mission_time / HOURS_PER_MONTH if at is None else at
    resolver = _resolver(model, library, edition, age_months)

    sys.set_int_max_str_digits(0)  # A count of cut sets may have thousands of digits.
    rows: list[Sequence[Any]] = []
    for name in tops:
        diagram = compile_tree(model, name, limits)
        chances = event_probabilities(model, diagram.events, mission_time, resolver)
        if cut_sets:
            rows += _cut_sets(diagram, chances, limit, sort)
        elif importance:
            rows += _importance(model, diagram, chances)
        else:
            total = _count(diagram) if count else None
            rows.append((name, float(diagram.probability(chances)), total))
    columns = ["probability", "minimal_cut_sets"]
    if cut_sets:
        columns = ["rank", "order", "probability", "events"]
    elif importance:
        columns = ["event", "probability", *_MEASURES, "label"]
    print_rows(["top_event", *columns], rows, form)


def _resolver(
    model: "FaultTree", directory: Path | None, edition: str | None, age_months: float
) -> "Resolver | None":
    if directory is None:
        return None
    from warehouse.subjects.library.laws import load_library

    library, told = load_library(directory, edition), set()
    if not any("component" in event.attributes for event in model.events.values()):
        tell("Warning: no event has the attribute 'component', so the library is not used.")

    def resolve(event: "BasicEvent") -> float:
        names = event.attributes
        law = library.find(names["component"], names.get("technology"), names.get("product"))
        if law.name not in told and (flags := law.flags(age_months)):
            told.add(law.name)
            tell(f"Warning: {law.name}: {', '.join(flags)}.")
        return float(law.unreliability(age_months)[0])

    return resolve


def _count(diagram: "Diagram") -> int | None:
    from retex.trees.cut_sets import CutSets
    from retex.trees.limits import TooLarge

    try:
        return CutSets(diagram).count()
    except TooLarge as error:
        tell(f"Warning: the count is left empty. {error}")
        return None


def _cut_sets(diagram: "Diagram", chances: list[float], limit: int, sort: Sort) -> list[Any]:
    from retex.trees.cut_sets import CutSets

    sets = CutSets(diagram)
    if (total := sets.count()) > limit:
        tell(f"{diagram.top}: {limit:,} of {total:,} minimal cut sets. Raise --limit for more.")
    listed = itertools.islice(sets.ranked(chances, sort is Sort.order), min(limit, total))
    return [
        (diagram.top, rank, len(events), chance, " ".join(events))
        for rank, (events, chance) in enumerate(listed, 1)
    ]


def _importance(model: "FaultTree", diagram: "Diagram", chances: list[float]) -> list[Any]:
    from retex.trees.cut_sets import CutSets
    from retex.trees.importance import fussell_vesely, importance
    from retex.trees.limits import TooLarge

    measures: dict[str, Any] = importance(diagram, chances)
    try:
        measures["fussell_vesely"] = fussell_vesely(CutSets(diagram), chances)
    except TooLarge as error:
        tell(f"Warning: fussell_vesely is left empty. {error}")
        measures["fussell_vesely"] = [math.nan] * len(chances)
    rows: list[Any] = []
    for name, *figures in zip(diagram.events, chances, *map(measures.get, _MEASURES), strict=True):
        shown = [None if math.isnan(figure) else float(figure) + 0.0 for figure in figures]
        rows.append((diagram.top, name, *shown, model.events[name].label))
    return sorted(rows, key=lambda row: -(row[4] or 0))
