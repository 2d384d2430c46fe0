"""A system as nested groups of blocks. Each checks its arguments when it is built."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, Protocol

from numpy.typing import NDArray

from retex import weibull
from retex.errors import InputError

KINDS = ("series", "parallel", "k_of_n")
MOST_COPIES, MOST_LEVELS = 1_000_000, 20
# The work of a k_of_n group grows with the product of these two.
MOST_VOTERS, MOST_VOTING_ENTRIES = 2_000, 100


class Law(Protocol):
    """A life law with bounds. Blocks with equal laws share one estimate, and so its uncertainty."""

    def unreliability(self, age_months: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """The share failed by each age, with its lower and upper bounds."""

    def __hash__(self) -> int: ...


@dataclass(frozen=True)
class Weibull:
    """A law taken as known. With `beta` 1, `eta_months` is the mean time to failure."""

    beta: float
    eta_months: float

    def __post_init__(self) -> None:
        check_positive("beta", self.beta)
        check_positive("eta_months", self.eta_months)

    def unreliability(self, age_months: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        failed = weibull.unreliability(age_months, float(self.beta), float(self.eta_months))
        return failed, failed, failed


@dataclass(frozen=True)
class Block:
    """`quantity` parts that fail independently, each a member of the group that holds them.

    `law` is a `Weibull`, or any hashable object whose `unreliability(age_months)` returns three
    arrays: the estimate, its lower bound and its upper bound.
    """

    name: str
    law: Law
    quantity: int = 1

    def __post_init__(self) -> None:
        _check_count("quantity", self.quantity, MOST_COPIES)


@dataclass(frozen=True)
class Group:
    """It works while all of its members do (series), or one (parallel), or `k` (k_of_n)."""

    kind: str
    members: Sequence["Block | Group"]
    k: int | None = None
    name: str = ""
    quantity: int = 1
    levels: int = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "members", tuple(self.members))
        below = (member.levels for member in self.members if isinstance(member, Group))
        object.__setattr__(self, "levels", 1 + max(below, default=0))
        _check_count("quantity", self.quantity, MOST_COPIES)
        if self.kind not in KINDS:
            raise InputError(f"kind is {self.kind!r}", f"Write one of: {', '.join(KINDS)}.")
        if not self.members:
            raise InputError("the group is empty", "Give it blocks, or remove it.")
        check_levels(self.levels)
        if self.kind == "k_of_n":
            self._check_vote()
        elif self.k is not None:
            raise InputError(f"a {self.kind} group has no k", 'Remove k, or write kind = "k_of_n".')

    def _check_vote(self) -> None:
        if self.size > MOST_VOTERS:
            raise InputError(
                f"the k_of_n group has {self.size:,} members, quantities included",
                f"The limit is {MOST_VOTERS:,}.",
            )
        if len(self.members) > MOST_VOTING_ENTRIES:
            raise InputError(
                f"the k_of_n group lists {len(self.members):,} entries",
                f"The limit is {MOST_VOTING_ENTRIES}: give equal ones once, with a quantity.",
            )
        if self.k is None:
            raise InputError("the k_of_n group has no k", "Say how many members must work.")
        _check_count("k", self.k, self.size, ", the group's members with their quantities")

    @property
    def size(self) -> int:
        return sum(member.quantity for member in self.members)

    @property
    def needed(self) -> int:
        """How many members must work."""
        return self.k or (self.size if self.kind == "series" else 1)

    def blocks(self) -> Iterator[Block]:
        """In the order written, depth first."""
        for member in self.members:
            yield from member.blocks() if isinstance(member, Group) else [member]


def check_levels(levels: int) -> None:
    if levels > MOST_LEVELS:
        raise InputError(f"groups are nested more than {MOST_LEVELS} deep", "Flatten them.")


def check_positive(name: str, value: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < value < 1e300:  # type: ignore[operator]
        raise InputError(f"{name} is {value!r}", "Write a number above 0, with no quotes.")


def _check_count(name: str, value: Any, most: int, why: str = "") -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        raise InputError(f"{name} is {value!r}", f"Write a whole number from 1 to {most:,}{why}.")
