"""Starts the steps of a whole refresh in threads, each as soon as its inputs are written.

Dagster's in-process executor takes one step at a time, and its records take seconds of their own.
It still asks for every step in its order, and meets the same errors: it only finds the work begun.
"""

import contextlib
import contextvars
import ctypes
import graphlib
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from warehouse.core.run import Run


@dataclass(frozen=True)
class Step:
    inputs: tuple[str, ...]
    fulfil: Callable[[Run], None]


class Crew:
    def __init__(self, run: Run, threads: int) -> None:
        self.outcomes: dict[Step, Future[None]] = {}
        self._run, self._idle = run, threads
        self._pool, self._turn = ThreadPoolExecutor(threads), threading.Lock()
        self._steps: dict[str, Step] = {}
        self._waiting: list[Step] = []
        self._done: set[Step] = set()
        self._busy_threads: set[int] = set()
        self._stopped = False

    def take(self, steps: Mapping[str, Step]) -> None:
        """`steps` gives the step of each table. It may be given again, once it has more."""
        with self._turn:
            self._steps |= steps
            new = [step for step in dict.fromkeys(steps.values()) if step not in self.outcomes]
            self.outcomes |= {step: Future() for step in new}
            ahead = _steps_to_follow(self._steps)
            self._waiting = sorted(self._waiting + new, key=lambda step: -ahead[step])
            self._start()

    def stop(self) -> None:
        """Interrupts the steps that have begun, and waits for them."""
        with self._turn:
            self._stopped = True
            self._waiting.clear()
            for thread in self._busy_threads:
                _interrupt(thread)
        self._pool.shutdown()

    def _start(self) -> None:
        ready = [
            step
            for step in self._waiting
            if all(self._steps.get(table) in self._done for table in step.inputs)
        ]
        for step in ready[: self._idle]:
            self._waiting.remove(step)
            self._idle -= 1
            self._pool.submit(self._work, step)

    def _work(self, step: Step) -> None:
        try:
            with self._interruptible():
                step.fulfil(self._run)
        except BaseException as error:  # Polars panics with one that is no Exception.
            # Dagster never asks for the steps that follow a failed one.
            self.outcomes[step].set_exception(error)
        else:
            self._done.add(step)
            self.outcomes[step].set_result(None)
        with self._turn:
            self._idle += 1
            self._start()

    @contextlib.contextmanager
    def _interruptible(self) -> Iterator[None]:
        with self._turn:
            if self._stopped:
                raise KeyboardInterrupt
            self._busy_threads.add(threading.get_ident())
        try:
            yield
        finally:
            with self._turn:
                self._busy_threads.remove(threading.get_ident())


def _interrupt(thread: int) -> None:
    """Ctrl+C reaches the main thread alone. This one meets it when it next runs Python code."""
    ctypes.pythonapi.PyThreadState_SetAsyncExc(
        ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
    )


def _steps_to_follow(steps: Mapping[str, Step]) -> dict[Step, int]:
    """The length of the longest chain after each. Starting those first leaves no core idle."""
    needs = {
        step: [steps[table] for table in step.inputs if table in steps] for step in steps.values()
    }
    lengths = dict.fromkeys(needs, 0)
    for step in reversed(list(graphlib.TopologicalSorter(needs).static_order())):
        for earlier in needs[step]:
            lengths[earlier] = max(lengths[earlier], lengths[step] + 1)
    return lengths


_CREW: contextvars.ContextVar[Crew | None] = contextvars.ContextVar("crew", default=None)


def begun(step: Step) -> Future[None] | None:
    crew = _CREW.get()
    return crew.outcomes[step] if crew else None


@contextlib.contextmanager
def working_ahead(run: Run, threads: int) -> Iterator[Crew]:
    """No step outlives the block."""
    crew = Crew(run, threads)
    token = _CREW.set(crew)
    try:
        yield crew
    finally:
        _CREW.reset(token)
        crew.stop()
