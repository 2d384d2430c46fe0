"""Carries the state probabilities of many groups at once from each cycle to the next.

In a cycle, each working unit fails with its item's hazard `p`. Given its state, an edge with
`new` failures and `left` units still working has the probability

    product over items of C(new + left, new) * p**new * (1 - p)**left

If the aircraft may be dispatched and the captain accepts, that probability moves to the edge's
target state. Otherwise the new failures are repaired at once, and it stays. Deferred units are
restored when their repair interval ends, or at a preventive replacement.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import gammaln

from retex.availability.states import Group, releases

Array = NDArray[np.float64]

_STRETCH = 64
_SETTLED = 1e-10


@dataclass(frozen=True)
class Course:
    """The history of one group, were it alone in its system.

    oi         (4, items, cycles)   interruptions, of the four kinds in `Group`
    cases      (2, cycles)          the probabilities of NOGO and of refusal
    deferred   (items, cycles)      the expected units newly deferred
    waiting    (items, cycles)      the expected units already deferred
    states     (states, cycles)     the probability of each state, if it was asked for
    """

    oi: Array
    cases: Array
    deferred: Array
    waiting: Array
    states: Array | None


def run_chains(systems: list[list[Group]], keep_states: bool = False) -> list[list[Course]]:
    if not systems:
        return []
    chain = _Chain(systems)
    oi, cases, deferred, waiting, states = chain.run(keep_states)
    spans = zip(_spans(chain.first_item), _spans(chain.first_state), strict=True)
    courses = (
        Course(oi[:, i], cases[:, at], deferred[i], waiting[i], states[s] if keep_states else None)
        for at, (i, s) in enumerate(spans)
    )
    return [[next(courses) for _ in groups] for groups in systems]


def _spans(starts: NDArray) -> list[slice]:
    return [slice(starts[at], starts[at + 1]) for at in range(len(starts) - 1)]


def _by_item(blocks: list[NDArray]) -> sparse.csr_array:
    """The sparse block-diagonal matrix of the groups' arrays, each of shape (rows, items)."""
    values, rows, columns, top, left = [], [], [], 0, 0
    for block in blocks:
        row, column = np.nonzero(block)
        values.append(block[row, column].astype(float))
        rows.append(row + top)
        columns.append(column + left)
        top, left = top + block.shape[0], left + block.shape[1]
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.concatenate(values), places), shape=(top, left))


class _Chain:
    def __init__(self, systems: list[list[Group]]) -> None:
        self.groups = groups = [group for groups in systems for group in groups]
        self.system = np.repeat(np.arange(len(systems)), [len(groups) for groups in systems])
        self.first_item = np.cumsum([0, *(len(g.items) for g in groups)])
        self.first_state = np.cumsum([0, *(len(g.states) for g in groups)])
        self.first_edge = np.cumsum([0, *(len(g.source) for g in groups)])
        self.group = np.repeat(np.arange(len(groups)), np.diff(self.first_edge))
        items = [item for g in groups for item in g.items]
        self.hazard = np.concatenate([g.hazard for g in groups])
        self.cycles = self.hazard.shape[1]
        self.wait = np.array([min(wait, self.cycles) for g in groups for wait in g.waits])
        self.period = np.array([min(i.preventive_cycles or 2**31, 2**31) for i in items])
        self.constant = bool((np.ptp(self.hazard, axis=1) == 0).all())
        self.counts = _by_item([g.states for g in groups]).T.tocsr()
        self._join_failures()
        self._join_releases()

    def _join_failures(self) -> None:
        groups = self.groups
        self.source = np.concatenate([g.source for g in groups]) + self.first_state[self.group]
        self.target = np.concatenate([g.target for g in groups]) + self.first_state[self.group]
        self.nogo = np.concatenate([g.nogo for g in groups])
        self.accept = np.concatenate([g.accept for g in groups])
        left = [[i.installed for i in g.items] - g.states[g.source] - g.new for g in groups]
        self.new, self.left = _by_item([g.new for g in groups]), _by_item(left)
        self.log_ways = np.concatenate(
            [
                (gammaln(rest + g.new + 1) - gammaln(rest + 1) - gammaln(g.new + 1)).sum(axis=1)
                for g, rest in zip(groups, left, strict=True)
            ]
        )
        self.oi = sparse.vstack([_by_item([g.oi[k] for g in groups]).T for k in range(4)], "csr")
        self.by_group = _by_item([np.ones((len(g.source), 1)) for g in groups]).T.tocsr()
        # One sum gives both the change in each state and the units newly deferred.
        self.moving = np.flatnonzero(self.source != self.target)
        source, target = self.source[self.moving], self.target[self.moving]
        gained = (self.counts[:, target] - self.counts[:, source]).tocoo()
        each = np.arange(len(source))
        self.move_edge = self.moving[np.concatenate([each, each, gained.col])]
        self.move_to = np.concatenate([source, target, self.first_state[-1] + gained.row])
        self.move_size = np.concatenate([-np.ones(len(each)), np.ones(len(each)), gained.data])

    def _join_releases(self) -> None:
        """Prepares the probabilities of the transitions in which deferred units are restored.

        With `r` the share of an item's deferred units that fall due, a transition has the
        probability `ways * product over items of r**restored * (1 - r)**kept`. `factors` lists
        the terms of each product, as positions in the vector `[r of each item, 1 - r of each
        item, 1]`.
        """
        items = self.first_item[-1]
        parts, factors = [], []
        for g, item, state in zip(self.groups, self.first_item, self.first_state, strict=False):
            source, target, ways = releases(g.states)
            own = item + np.arange(len(g.items))
            powers = np.column_stack(
                [g.states[source] - g.states[target], g.states[target], source == 0]
            )
            places = np.tile(np.concatenate([own, own + items, [2 * items]]), len(source))
            factors.append(np.repeat(places, powers.ravel()))
            parts.append((source + state, target + state, ways, powers.sum(axis=1)))
        self.release_from, self.release_to, self.release_ways, lengths = (
            np.concatenate(part) for part in zip(*parts, strict=True)
        )
        self.factors, self.first_factor = np.concatenate(factors), np.cumsum(lengths) - lengths

    def _chances(self, span: slice) -> Array:
        """The probability of each edge's new failures, given its state, by edge and cycle."""
        p = self.hazard[:, :1] if self.constant else self.hazard[:, span]
        p = np.clip(p, 1e-300, 1 - 1e-15)
        return np.exp(self.log_ways[:, None] + self.new @ np.log(p) + self.left @ np.log1p(-p))

    def run(self, keep_states: bool) -> tuple[Array, Array, Array, Array, Array]:
        cycles, items, states = self.cycles, self.first_item[-1], self.first_state[-1]
        oi, cases = np.zeros((4, items, cycles)), np.zeros((2, len(self.groups), cycles))
        line, waiting = np.zeros((cycles + 1, items)), np.zeros((items, cycles))
        history = np.zeros((states if keep_states else 0, cycles))
        results = oi, cases, line[:-1].T, waiting, history
        x = np.zeros(states)
        x[self.first_state[:-1]] = 1
        outside = [
            (item, edges, g.blocked)
            for g, item, edges in zip(
                self.groups, self.first_item, _spans(self.first_edge), strict=False
            )
            if g.blocked is not None
        ]
        may_settle = self.constant and not outside and self.period.min() >= cycles
        for start in range(0, cycles, _STRETCH):
            stop = min(start + _STRETCH, cycles)
            span = slice(start, stop)
            chances = self._chances(span)
            free = np.ones((len(chances), stop - start)) if outside else np.ones((1, 1))
            for _, edges, blocked in outside:
                free[edges] -= blocked[0, :, span]
            go = free * (1 - self.nogo)[:, None]
            accepted = go * self.accept[:, None]
            allowed = self._others_allow(x[self.source] * (chances * (1 - accepted)).mean(axis=1))
            path, x = self._advance(x, chances * accepted * allowed[self.group, None], span, line)
            flow = path[self.source] * chances
            oi[:, :, span] = (self.oi @ (flow * free if outside else flow)).reshape(4, items, -1)
            for item, edges, blocked in outside:
                oi[:2, item, span] += (flow[edges] * blocked[1:, :, span]).sum(axis=1)
            cases[0, :, span] = self.by_group @ (flow * (1 - go))
            cases[1, :, span] = self.by_group @ (flow * (go - accepted))
            waiting[:, span] = self.counts @ path
            if keep_states:
                history[:, span] = path
            if may_settle and self._settled(path, line[:stop]):
                for result in results:
                    result[..., stop:] = result[..., stop - 1 : stop]
                break
        return results

    def _others_allow(self, restoring: Array) -> Array:
        """By group, the probability that no other group of its system is NOGO or refused."""
        logs = np.log(np.maximum(1 - self.by_group @ restoring, 1e-300))
        return np.exp(np.bincount(self.system, logs)[self.system] - logs)

    def _settled(self, path: Array, line: Array) -> bool:
        recent = line[-self.wait.max() - _STRETCH :]
        return len(line) > self.wait.max() + _STRETCH and all(
            (np.ptp(values, axis=0) <= _SETTLED * values[-1] + 1e-30).all()
            for values in (path.T, recent)
        )

    def _advance(self, x: Array, accepted: Array, span: slice, line: Array) -> tuple[Array, Array]:
        """The state probabilities at the start of each cycle of the span, and after its last
        cycle.

        `x` has shape (states,). `accepted`, of shape (edges, cycles or 1), is the probability
        that an edge happens and is deferred. `line`, of shape (all cycles + 1, items), records
        the units deferred in each cycle, and so when they fall due. Its last row stays 0, and is
        read when nothing is due.
        """
        states, items = len(x), line.shape[1]
        cycle = np.arange(span.start, span.stop)[:, None]
        since_renewal = cycle % self.period
        due_at = np.where(since_renewal >= self.wait, cycle - self.wait, self.cycles)
        due_at = due_at * items + np.arange(items)
        renewing = (since_renewal == self.period - 1) * 1.0
        weights = np.ascontiguousarray((accepted[self.move_edge] * self.move_size[:, None]).T)
        weights = np.broadcast_to(weights, (len(cycle), weights.shape[1]))
        source, flat = self.source[self.move_edge], line.ravel()
        path, shares = np.empty((len(cycle), states)), np.ones(2 * items + 1)
        restored, kept = shares[:items], shares[items:-1]
        waiting, floor = self.counts @ x, np.full(items, 1e-300)
        steps = zip(weights, due_at, renewing, renewing.any(axis=1), line[span], strict=True)
        for at, (weight, due, renew, any_renewed, deferred) in enumerate(steps):
            path[at] = x
            change = np.bincount(self.move_to, x[source] * weight, states + items)
            deferred[:] = change[states:]
            waiting += deferred
            leaving = flat[due]
            np.divide(leaving, np.maximum(waiting, leaving) + floor, out=restored)
            if any_renewed:
                np.maximum(restored, renew, out=restored)
            np.subtract(1.0, restored, out=kept)
            waiting *= kept
            release = np.multiply.reduceat(shares[self.factors], self.first_factor)
            release *= self.release_ways
            release *= (x + change[:states])[self.release_from]
            x = np.asarray(np.bincount(self.release_to, release, states), float)
        return np.maximum(path.T, 0, order="C"), x
