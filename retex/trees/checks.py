"""What makes a model unsolvable, whether it was read or built in Python."""

import difflib
from collections.abc import Callable, Iterable, Iterator

from retex.trees.limits import MAX_NESTING
from retex.trees.model import FaultTree, Gate, Place

KINDS = ("and", "or", "atleast", "not", "xor", "nand", "nor")


def nearest(name: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(name, list(known), n=3)
    return f" The nearest names are {', '.join(map(repr, close))}." if close else ""


def bottom_up(
    starts: Iterable[str], inputs: Callable[[str], Iterable[str]], place: Callable[[str], Place]
) -> list[str]:
    """Every name reached, each after its inputs. Refuses a cycle."""
    done: dict[str, None] = {}
    path: dict[str, None] = {}
    pending: list[Iterator[str]] = [iter(starts)]
    while pending:
        name = next(pending[-1], None)
        if name is None:
            pending.pop()
            if path:
                done[path.popitem()[0]] = None
        elif name in path:
            cycle = [*list(path)[list(path).index(name) :], name]
            shown = cycle if len(cycle) < 22 else [*cycle[:10], "...", *cycle[-10:]]
            raise place(name).error(
                f"There is a cycle: {' -> '.join(shown)}", "Remove one of these references."
            )
        elif name not in done:
            path[name] = None
            pending.append(iter(inputs(name)))
    return list(done)


def gates_below(tree: FaultTree, tops: Iterable[str]) -> list[str]:
    return bottom_up(
        tops,
        lambda name: (item for item in tree.gates[name].references() if item in tree.gates),
        lambda name: tree.gates[name].place,
    )


def check_gates(tree: FaultTree, names: Iterable[str]) -> None:
    for name in names:
        if name in tree.events or name in tree.house_events:
            raise tree.gates[name].place.error(f"{name!r} is a gate and an event", "Rename one.")
        _check(tree, name, tree.gates[name], 1)


def _check(tree: FaultTree, name: str, gate: Gate, depth: int) -> None:
    error, count = gate.place.error, len(gate.inputs)
    if depth > MAX_NESTING:
        raise error(f"Gate {name!r} passes the limit of {MAX_NESTING} levels of nesting")
    if gate.kind not in KINDS:
        raise error(f"Gate {name!r} is of kind {gate.kind!r}", f"Use {', '.join(KINDS)}.")
    if gate.kind == "not" and count != 1:
        raise error(f"The 'not' of gate {name!r} has {count} inputs", "Give it one.")
    if gate.kind == "atleast":
        if gate.k is None or not 1 <= gate.k <= count:
            raise error(
                f"Gate {name!r} asks for at least {gate.k} of {count} inputs",
                "Give a k from 1 to the number of inputs.",
            )
        named = [item for item in gate.inputs if isinstance(item, str)]
        if len(set(named)) < len(named):
            twice = next(item for item in named if named.count(item) > 1)
            raise error(f"Gate {name!r} counts {twice!r} twice", "List each input once.")
    for item in gate.inputs:
        if isinstance(item, Gate):
            _check(tree, name, item, depth + 1)
        elif isinstance(item, str) and not (
            item in tree.gates or item in tree.events or item in tree.house_events
        ):
            raise error(
                f"Gate {name!r} refers to {item!r}, which is not defined",
                "Define it." + nearest(item, [*tree.gates, *tree.events]),
            )
