"""Declares a step of a refresh from a plain function, or from SQL files."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any

import polars as pl
from threadpoolctl import ThreadpoolController

from schemas.base import Table
from warehouse.core import sql
from warehouse.core.discovery import WAREHOUSE
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.core.steps import Step
from warehouse.core.subject import Subject


def table(
    subject: Subject, *outputs: type[Table] | str, after: Sequence[str] = (), **options: Any
) -> Callable[[Callable[..., Any]], Step]:
    """A step that writes what its function returns: a frame, or a tuple with one per output.

    `outputs` default to the function's name. The parameters `settings`, `journal` and `run` get
    those; any other is an upstream table, lazy if so annotated, and None if a skipped subject
    left it unwritten. `after` names tables that the function reads through `run`, and `options`
    are fields of `Step`. When the subject's files are absent, the function is not called and its
    published tables are empty.
    """

    def decorate(function: Callable[..., Any]) -> Step:
        names = [each if isinstance(each, str) else each.declared_name() for each in outputs]
        names = names or [function.__name__]
        parameters = inspect.signature(function).parameters
        inputs = [name for name in parameters if name not in ("settings", "journal", "run")]

        def compute(run: Run, journal: Journal) -> None:
            arguments: dict[str, Any] = {"settings": run.settings, "journal": journal, "run": run}
            for name in inputs:
                load = run.scan if parameters[name].annotation is pl.LazyFrame else run.read
                arguments[name] = load(name) if run.has(name) else None
            # BLAS rounds differently on several threads, and a release must not depend on that.
            with _thread_pools().limit(limits=1, user_api="blas"):
                result = function(**{name: arguments[name] for name in parameters})
            for name, rows in zip(names, result if len(names) > 1 else [result], strict=True):
                run.write(name, rows)

        return Step(
            function.__name__,
            subject,
            tuple(names),
            tuple(sorted({*inputs, *after})),
            compute,
            inspect.getdoc(function) or "",
            reads_settings="settings" in parameters or "run" in parameters,
            **options,
        )

    return decorate


@functools.cache
def _thread_pools() -> ThreadpoolController:
    """Found once, when the first step runs. By then the steps have imported NumPy and SciPy."""
    return ThreadpoolController()


def sql_tables(subject: Subject, folder: str) -> list[Step]:
    """A step for each SQL file under `folder`/sql, where `folder` is a subject's or the audit's.

    Each writes the table of the file's name, and depends on the tables that the file reads.
    """
    return [
        Step(
            name,
            subject,
            (name,),
            tuple(sql.sql_inputs(name)),
            functools.partial(_build, name),
            sql.sql_description(name),
            op=f"{folder}_sql",
            reads_settings=bool(sql.sql_settings(name)),
        )
        for name, path in sql.sql_files().items()
        if f"/{folder}/sql/" in path.relative_to(WAREHOUSE.parent).as_posix()
    ]


def _build(name: str, run: Run, _: Journal) -> None:
    sql.build(run, name)
