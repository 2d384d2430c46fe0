"""A fault tree as plain data. A name is any text, and is unique among gates and events."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from retex.errors import InputError

MISSION_HOURS = 8760.0


class Place(NamedTuple):
    file: str | None = None
    line: int | None = None

    def error(self, cause: str, remedy: str = "") -> InputError:
        return InputError(cause, remedy, self.file, self.line)


@dataclass(frozen=True)
class Expression:
    """An Open-PSA operator and its arguments. `parameter` has one: the parameter's name."""

    operator: str
    arguments: tuple["Expression | float | str", ...] = ()
    place: Place = field(default=Place(), compare=False)


MISSION_TIME = Expression("system-mission-time")


def exponential(rate_per_hour: float) -> Expression:
    return Expression("exponential", (rate_per_hour, MISSION_TIME))


def weibull(beta: float, eta_hours: float) -> Expression:
    return Expression("Weibull", (eta_hours, beta, 0.0, MISSION_TIME))


@dataclass(frozen=True)
class BasicEvent:
    """The attributes `component`, `technology` and `product` refer to a library block."""

    probability: Expression | float | None = None
    label: str = ""
    attributes: dict[str, str] = field(default_factory=dict)
    place: Place = field(default=Place(), compare=False)


@dataclass(frozen=True)
class Gate:
    """`kind` is and, or, atleast (with `k`), not, xor, nand or nor.

    An input is the name of a gate or an event, a nested gate, or a constant.
    """

    kind: str
    inputs: tuple["str | Gate | bool", ...]
    k: int | None = None
    label: str = ""
    place: Place = field(default=Place(), compare=False)

    def references(self) -> Iterator[str]:
        pending = [self]
        while pending:
            for item in pending.pop().inputs:
                if isinstance(item, Gate):
                    pending.append(item)
                elif isinstance(item, str):
                    yield item


@dataclass(frozen=True)
class FaultTree:
    name: str
    gates: dict[str, Gate]
    events: dict[str, BasicEvent]
    house_events: dict[str, bool] = field(default_factory=dict)
    parameters: dict[str, Expression | float] = field(default_factory=dict)

    def top_events(self) -> list[str]:
        """The gates that feed no other, in the order of their definitions."""
        used = {name for gate in self.gates.values() for name in gate.references()}
        return [name for name in self.gates if name not in used]
