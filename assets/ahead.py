"""Starts the steps of a whole refresh in threads, each as soon as its inputs are written.

Dagster's in-process executor takes one step at a time, and its records take seconds of their own.
It still asks for every step in its order, and meets the same errors: it only finds the work begun.
"""

import contextlib
import contextvars
import graphlib
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from warehouse.run import Run


@dataclass(frozen=True)
class Step:
    inputs: tuple[str, ...]
    fulfil: Callable[[Run], None]


_BEGUN: contextvars.ContextVar[Mapping[Step, Future[None]]] = contextvars.ContextVar("begun")


def begun(step: Step) -> Future[None] | None:
    return _BEGUN.get({}).get(step)


@contextlib.contextmanager
def working_ahead(run: Run, steps: Mapping[str, Step], threads: int) -> Iterator[None]:
    """`steps` gives the step of each table. No step outlives the block."""
    needs = {step: [steps[table] for table in step.inputs] for step in steps.values()}
    outcomes: dict[Step, Future[None]] = {step: Future() for step in needs}
    order = graphlib.TopologicalSorter(needs)
    order.prepare()
    pool, turn, ending = ThreadPoolExecutor(threads), threading.Lock(), threading.Event()

    def start_after(*done: Step) -> None:
        with turn:
            order.done(*done)
            for step in () if ending.is_set() else order.get_ready():
                pool.submit(work, step)

    def work(step: Step) -> None:
        try:
            step.fulfil(run)
        except BaseException as error:  # Polars panics with one that is no Exception.
            # Dagster never asks for the steps that follow a failed one.
            outcomes[step].set_exception(error)
        else:
            outcomes[step].set_result(None)
            start_after(step)

    token = _BEGUN.set(outcomes)
    try:
        start_after()
        yield
    finally:
        _BEGUN.reset(token)
        with turn:
            ending.set()
        pool.shutdown(cancel_futures=True)
