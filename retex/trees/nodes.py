"""The bridge to OxiDD: its diagrams as arrays, which NumPy evaluates a level at a time."""

import functools
import re
import tempfile
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_STACK_BYTES = 192 * 2**20
_STARTING = threading.Lock()


@dataclass(frozen=True)
class Nodes:
    """Nodes 0 and 1 are false and true. A node comes after its children.

    In a BDD, `node ^ 1` is the negation of `node`. `levels` holds (variable, start, stop), from
    the bottom up.
    """

    high: NDArray[np.int32]
    low: NDArray[np.int32]
    levels: list[tuple[int, int, int]]
    roots: list[int]

    def __len__(self) -> int:
        return len(self.high)

    def reached(self) -> NDArray[np.bool_]:
        found = np.zeros(len(self), bool)
        found[self.roots] = True
        for _, start, stop in reversed(self.levels):
            live = found[start:stop]
            found[self.high[start:stop][live]] = found[self.low[start:stop][live]] = True
        return found


def on_deep_stack(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """OxiDD recurses once per variable, and a main thread may have as little as 1 MB of stack."""

    @functools.wraps(function)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        results: list[Result] = []
        errors: list[BaseException] = []

        def run() -> None:
            try:
                results.append(function(*args, **kwargs))
            except BaseException as error:
                errors.append(error)

        thread = threading.Thread(target=run, daemon=True)
        with _STARTING:
            usual = threading.stack_size(_STACK_BYTES)
            try:
                thread.start()
            finally:
                threading.stack_size(usual)
        while thread.is_alive():
            thread.join(0.2)  # On Windows, an endless wait would not hear Ctrl+C.
        if errors:
            raise errors.pop()
        return results[0]

    return wrapper


def new_manager(kind: Any, variables: int, capacity: int, cache: int) -> Any:
    # A ZBDD manager keeps a node per variable for itself, and aborts if they do not fit.
    spare = 2 * variables + 2 if kind is ZBDDManager else 0
    manager = kind(capacity + spare, max(1024, min(cache, capacity)), 1)
    manager.add_vars(variables)
    return manager


FULL = (DDMemoryError, MemoryError)


def export(manager: Any, roots: Sequence[Any]) -> Nodes:
    """Goes through a DDDMP file, since a Python call per node costs more than the solving."""
    with tempfile.TemporaryDirectory(prefix="retex-") as folder:
        path = Path(folder) / "diagram"
        manager.export_dddmp(path, roots, ascii=True)
        head, _, body = path.read_bytes().partition(b".nodes\n")
    fields = {line.split()[0]: line.split()[1:] for line in head.splitlines()}
    terminals = re.findall(rb"(\d+) ([A-Za-z]\w*) 0 0\n", body[:64])
    start = sum(len(number) + len(name) + 6 for number, name in terminals)
    table = np.fromstring(body[start : body.rindex(b".end")], np.int32, sep=" ").reshape(-1, 4)
    edges = [table[:, 2], table[:, 3], np.array(list(map(int, fields[b".rootids"])), np.int32)]
    if isinstance(manager, ZBDDManager):
        width, numbers = 1, np.arange(len(table) + len(terminals) + 1, dtype=np.int32)
        numbers += 1 - len(terminals)
        for number, name in terminals:
            numbers[int(number)] = name == b"B"
        high, low, tops = (numbers[edge] for edge in edges)
    else:
        width = 2
        high, low, tops = (2 * np.abs(edge) - 2 + (edge > 0) for edge in edges)
        high, low = (np.stack([edge ^ 1, edge], axis=1).ravel() for edge in (high, low))
    support = [int(variable) for variable in fields.get(b".ids", [])]
    starts = np.flatnonzero(np.diff(table[:, 1], prepend=-1))
    bounds = (2 + width * np.append(starts, len(table))).tolist()
    variables = [support[index] for index in table[starts, 1]]
    if variables != support[::-1]:
        raise RuntimeError("OxiDD did not export its nodes level by level")
    ends = np.array([0, 1], np.int32)
    levels = list(zip(variables, bounds[:-1], bounds[1:], strict=True))
    return Nodes(np.append(ends, high), np.append(ends, low), levels, tops.tolist())
