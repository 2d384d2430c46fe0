"""The steps of a refresh, and the graph that their tables make. Dagster runs them."""

import graphlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.core.subject import Subject

# A step learns from this table whether its subject has the files that it needs.
STAGING_COUNTS = "staging_counts"
# The same step writes this one, whose version changes only when a subject gains or loses its files.
PRESENT_SUBJECTS = "present_subjects"


@dataclass(frozen=True, eq=False)
class Step:
    """A piece of work that writes `tables`, and may read no table but its `inputs`."""

    name: str
    subject: Subject
    tables: tuple[str, ...]
    inputs: tuple[str, ...]
    compute: Callable[[Run, Journal], None]
    description: str = ""
    # Steps that have the same `op` run as one step of Dagster's.
    op: str | None = None
    # What Dagster's UI shows: the group, if it is not the subject's name; for a table that is made
    # of only some of the inputs, those; and whether the settings are among its sources.
    group: str | None = None
    sources: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    reads_settings: bool = True
    # Only such a step may reject delivered rows. `retex check` runs them all.
    rejects_rows: bool = False
    # The tables of each other step for which this is true become inputs too.
    follows: Callable[["Step"], bool] | None = None
    # True if it reads files that have no version. It then works each time that it is run.
    always: bool = False
    # A text that changes when those files make its tables stale.
    outside: Callable[[Run], str] | None = None

    @property
    def dependencies(self) -> tuple[str, ...]:
        gate = [PRESENT_SUBJECTS] if self.subject.needs else []
        return tuple(sorted({*self.inputs, *gate}))


class Graph:
    """Iterates over its steps so that each comes after those whose tables it reads."""

    def __init__(self, declared: Iterable[Step]) -> None:
        declared = list(declared)
        steps = [_with_followed(step, declared) for step in declared]
        self._writers = {table: step for step in steps for table in step.tables}
        if len({step.name for step in steps}) < len(steps):
            raise ValueError("two steps have the same name")
        for step in steps:
            if twice := [table for table in step.tables if self._writers[table] is not step]:
                raise ValueError(f"two steps write {twice[0]}")
            if unknown := set(step.dependencies) - self._writers.keys():
                raise ValueError(f"the step {step.name} reads {min(unknown)}, which no step writes")
        parents = {step: [self._writers[table] for table in step.dependencies] for step in steps}
        self._upstream: dict[Step, set[Step]] = {}
        for step in graphlib.TopologicalSorter(parents).static_order():
            self._upstream[step] = set(parents[step]).union(
                *(self._upstream[parent] for parent in parents[step])
            )

    def __iter__(self) -> Iterator[Step]:
        return iter(self._upstream)

    def writer(self, table: str) -> Step:
        return self._writers[table]

    def upstream(self, step: Step) -> set[Step]:
        return self._upstream[step]

    def leading_to(self, *tables: str) -> list[Step]:
        """The steps that write these tables, and all the steps that they depend on."""
        writers = set(map(self.writer, tables))
        needed = writers.union(*map(self.upstream, writers))
        return [step for step in self if step in needed]


def _with_followed(step: Step, steps: list[Step]) -> Step:
    if step.follows is None:
        return step
    followed = [other for other in steps if other is not step and step.follows(other)]
    tables = {table for other in followed for table in other.tables}
    return replace(step, inputs=tuple(sorted(tables.union(step.inputs))))
