"""The probabilities of basic events. A random deviate stands for its mean."""

import math
from collections.abc import Callable, Iterable, Iterator
from statistics import NormalDist

from retex.errors import InputError
from retex.trees.checks import bottom_up
from retex.trees.model import MISSION_HOURS, BasicEvent, Expression, FaultTree, Place

Resolver = Callable[[BasicEvent], float]


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise ValueError(rule)


def _exponential(rate: float, time: float) -> float:
    _require(rate >= 0 and time >= 0, "the rate and the time cannot be negative")
    return -math.expm1(-rate * time)


def _weibull(scale: float, shape: float, shift: float, time: float) -> float:
    _require(scale > 0 and shape > 0, "the scale and the shape must be positive")
    _require(shift >= 0 and time >= 0, "times cannot be negative")
    # Events are valued one at a time, for which the array form in `retex.weibull` is slow.
    return -math.expm1(-math.pow(max(time - shift, 0) / scale, shape))


def _glm(on_demand: float, rate: float, repair_rate: float, time: float) -> float:
    """The unavailability of a repairable part that may also fail on demand.

    on_demand * e + rate / (rate + repair_rate) * (1 - e),  e = exp(-(rate + repair_rate) time)
    """
    _require(0 <= on_demand <= 1, "the probability on demand must be from 0 to 1")
    _require(min(rate, repair_rate) >= 0, "rates cannot be negative")
    settled = _exponential(rate + repair_rate, time)
    return on_demand * (1 - settled) + (rate / (rate + repair_rate) * settled if rate else 0)


def _periodic_test(rate: float, interval: float, first_test: float, time: float) -> float:
    """`1 - exp(-rate * the time since the last test)`, for tests that repair at once."""
    _require(
        interval > 0 and first_test >= 0, "the interval must be positive, and no time negative"
    )
    # At the instant of a test, the failure has not been repaired yet.
    untested = time if time <= first_test else (time - first_test) % interval or interval
    return _exponential(rate, untested)


def _lognormal(first: float, second: float, level: float | None = None) -> float:
    """The mean of a lognormal law, from (mu, sigma) or from (mean, error factor, level)."""
    if level is None:
        _require(second > 0, "sigma must be positive")
        return math.exp(first + second**2 / 2)
    _require(first > 0 and second > 1, "the mean must be positive and the error factor above 1")
    NormalDist().inv_cdf(level)
    return first


def _positive(mean: Callable[[float, float], float]) -> Callable[[float, float], float]:
    def checked(first: float, second: float) -> float:
        _require(first > 0 and second > 0, "both arguments must be positive")
        return mean(first, second)

    return checked


_MANY = range(1, 10**9)
# Each operator's numbers of arguments, and its value.
OPERATORS: dict[str, tuple[range, Callable[..., float]]] = {
    "exponential": (range(2, 3), _exponential),
    "Weibull": (range(4, 5), _weibull),
    "GLM": (range(4, 5), _glm),
    "periodic-test": (range(4, 5), _periodic_test),
    "lognormal-deviate": (range(2, 4), _lognormal),
    "uniform-deviate": (range(2, 3), lambda low, high: (low + high) / 2),
    "normal-deviate": (range(2, 3), lambda mean, _: mean),
    "gamma-deviate": (range(2, 3), _positive(lambda shape, scale: shape * scale)),
    "beta-deviate": (range(2, 3), _positive(lambda a, b: a / (a + b))),
    "neg": (range(1, 2), lambda x: -x),
    "add": (_MANY, lambda *x: math.fsum(x)),
    "sub": (_MANY, lambda first, *rest: first - math.fsum(rest)),
    "mul": (_MANY, lambda *x: math.prod(x)),
    "div": (_MANY, lambda first, *rest: first / math.prod(rest)),
    "pow": (range(2, 3), math.pow),
    "exp": (range(1, 2), math.exp),
    "log": (range(1, 2), math.log),
    "sqrt": (range(1, 2), math.sqrt),
    "min": (_MANY, lambda *x: min(x)),
    "max": (_MANY, lambda *x: max(x)),
}


def event_probabilities(
    tree: FaultTree,
    names: Iterable[str],
    mission_hours: float = MISSION_HOURS,
    resolver: Resolver | None = None,
) -> list[float]:
    """`resolver`, if given, values every event that has the attribute `component`."""
    if not 0 <= mission_hours < math.inf:
        raise InputError(f"The mission time is {mission_hours}", "Give 0 hours or more.")
    values = _Values(tree, mission_hours)
    return [values.event(name, resolver) for name in names]


def _parameters_of(value: Expression | float | str) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Expression):
        for argument in value.arguments:
            yield from _parameters_of(argument)


class _Values:
    def __init__(self, tree: FaultTree, mission_hours: float) -> None:
        self.tree, self.mission_hours = tree, mission_hours
        self.parameters: dict[str, float] = {}
        for name in bottom_up(
            tree.parameters,
            lambda name: _parameters_of(tree.parameters.get(name, 0.0)),
            lambda name: getattr(tree.parameters[name], "place", Place()),
        ):
            if name in tree.parameters:
                self.parameters[name] = self.value(tree.parameters[name], name)

    def event(self, name: str, resolver: Resolver | None) -> float:
        event = self.tree.events[name]
        if resolver and "component" in event.attributes:
            try:
                value = resolver(event)
            except InputError as error:
                raise event.place.error(f"Event {name!r}: {error.cause}", error.remedy) from None
        elif event.probability is not None:
            value = self.value(event.probability, name)
        else:
            raise event.place.error(
                f"Event {name!r} has no probability",
                "Give it an expression, or the attribute 'component' and --library.",
            )
        if not 0 <= value <= 1:
            raise event.place.error(
                f"Event {name!r} has the probability {value:g}", "It must be from 0 to 1."
            )
        return value

    def value(self, item: Expression | float | str, owner: str) -> float:
        if not isinstance(item, Expression):
            return float(item)
        operator, error = item.operator, item.place.error
        if operator == "system-mission-time":
            return self.mission_hours
        if operator == "parameter":
            if item.arguments[0] not in self.parameters:
                raise error(f"Parameter {item.arguments[0]!r} is not defined", "Define it.")
            return self.parameters[str(item.arguments[0])]
        counts, function = OPERATORS.get(operator, (range(0), float))
        if len(item.arguments) not in counts:
            raise error(
                f"<{operator}> with {len(item.arguments)} arguments in {owner!r} is not supported",
                "See the expressions in docs/subjects/fault-trees.md.",
            )
        arguments = [self.value(argument, owner) for argument in item.arguments]
        try:
            return function(*arguments)
        except (ValueError, ArithmeticError) as cause:
            raise error(f"<{operator}> in {owner!r} has no value: {cause}") from None
