"""A block diagram's probabilities of failing (F) and of working (R), from those of its blocks.

    block       R = exp(-H)
    series      R = the product of the members' R
    parallel    F = the product of the members' F
    k_of_n      F = P(more than n - k members have failed)

Both F and R are carried, and a small one is never computed as 1 minus the other. So a redundant
system keeps its digits at an unreliability of 1e-12, and far below. Arrays have shape (ages,).
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from retex.systems.diagram import Block, Group, Law

# It stands for 0 under a logarithm.
TINY = 1e-300


@dataclass(frozen=True)
class State:
    """One copy of a block or group, at several ages."""

    node: Block | Group
    failed: NDArray
    working: NDArray
    members: list["State"] = field(default_factory=list)
    # The derivative of `failed` with respect to each member's, with all its copies moved together.
    slopes: list[NDArray] = field(default_factory=list)

    @property
    def log_failed(self) -> NDArray:
        return _log(self.failed, self.working)

    @property
    def log_working(self) -> NDArray:
        return _log(self.working, self.failed)

    def block_slopes(self, slope: NDArray | float = 1.0) -> Iterator[tuple[Law, NDArray]]:
        """Yields each block's law, and the derivative of `failed` in that block's hazard."""
        if isinstance(self.node, Block):
            yield self.node.law, slope * self.working
        for member, own in zip(self.members, self.slopes, strict=True):
            yield from member.block_slopes(slope * own)


def evaluate(node: Block | Group, hazards: Mapping[Law, NDArray]) -> State:
    """`hazards` holds each law's cumulative hazard."""
    if isinstance(node, Block):
        hazard = hazards[node.law]
        return State(node, -np.expm1(-hazard), np.exp(-hazard))
    members = [evaluate(member, hazards) for member in node.members]
    copies = [member.quantity for member in node.members]
    if node.needed == node.size:
        working, failed, slopes = _all_of([member.log_working for member in members], copies)
    elif node.needed == 1:
        failed, working, slopes = _all_of([member.log_failed for member in members], copies)
    else:
        failed, working, slopes = _vote(members, fatal=node.size - node.needed + 1)
    return State(node, failed, working, members, slopes)


def _log(chance: NDArray, opposite: NDArray) -> NDArray:
    near_one = np.log1p(-np.minimum(opposite, 0.5))
    return np.where(opposite < 0.5, near_one, np.log(np.maximum(chance, TINY)))


def _all_of(logs: list[NDArray], copies: list[int]) -> tuple[NDArray, NDArray, list[NDArray]]:
    """The probability P that independent events all happen, 1 - P, and P's derivatives.

    `logs` holds the log of each event's probability, and `log(P) = sum(copies * logs)`.
    """
    total = np.sum([count * log for count, log in zip(copies, logs, strict=True)], axis=0)
    slopes = [count * np.exp(total - log) for count, log in zip(copies, logs, strict=True)]
    return np.exp(total), -np.expm1(total), slopes


def _vote(members: list[State], fatal: int) -> tuple[NDArray, NDArray, list[NDArray]]:
    """F, R and the derivatives of F, for a group that fails once `fatal` members have failed.

    The distribution of the number of failures, of shape (counts, ages), is the convolution of a
    binomial for each member's copies.
    """
    own = [_binomial(member, member.node.quantity) for member in members]
    none = np.ones((1, members[0].failed.size))
    before = list(accumulate(own, _add, initial=none))
    after = list(accumulate(reversed(own[1:]), _add, initial=none))[::-1]
    slopes = []
    for member, earlier, later in zip(members, before, after, strict=False):
        # One copy decides the outcome when all the rest have one failure too few.
        rest = _add(earlier, _binomial(member, member.node.quantity - 1))
        counts = np.arange(max(fatal - len(later), 0), min(fatal, len(rest)))
        slopes.append(member.node.quantity * (rest[counts] * later[fatal - 1 - counts]).sum(axis=0))
    failed, working = before[-1][fatal:].sum(axis=0), before[-1][:fatal].sum(axis=0)
    return failed / (failed + working), working / (failed + working), slopes


def _binomial(member: State, copies: int) -> NDArray:
    count = np.arange(copies + 1)[:, None]
    ways = gammaln(copies + 1) - gammaln(count + 1) - gammaln(copies - count + 1)
    return np.exp(ways + count * member.log_failed + (copies - count) * member.log_working)


def _add(first: NDArray, second: NDArray) -> NDArray:
    """The distribution of a sum of two counts, by direct convolution.

    A Fourier transform would lose the small probabilities.
    """
    short, long = sorted((first, second), key=len)
    total = np.zeros((len(short) + len(long) - 1, long.shape[1]))
    for count, chance in enumerate(short):
        total[count : count + len(long)] += chance * long
    return total
