"""A system's reliability curve, its verdict against a target, and each block's share of
failures."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from retex.errors import InputError
from retex.systems.bounds import best_case, worst_case
from retex.systems.diagram import Block, Group, Law, check_positive
from retex.systems.structure import TINY, State, evaluate

_CERTAIN_HAZARD = 700.0


def predict_reliability(system: Group, age_months: ArrayLike) -> pl.DataFrame:
    """A row per age: age_months, reliability, lower, upper, and the same seen from the other side:
    unreliability, unreliability_lower and unreliability_upper, which keep their digits near 0.

    Blocks fail independently and are not repaired. The bounds are at the level of the laws' own.
    """
    ages = _ages(age_months)
    laws, (estimate, lower, upper) = _hazards(system, ages)
    state = evaluate(system, dict(zip(laws, estimate, strict=True)))
    worst = worst_case(system, laws, estimate, upper)
    best = best_case(system, laws, estimate, lower)
    figures = {
        "reliability": state.working,
        "lower": np.minimum(worst[1], state.working),
        "upper": np.maximum(best[1], state.working),
        "unreliability": state.failed,
        "unreliability_lower": np.minimum(best[0], state.failed),
        "unreliability_upper": np.maximum(worst[0], state.failed),
    }
    return pl.DataFrame({"age_months": ages} | {n: _cleared(v) for n, v in figures.items()})


def judge_target(system: Group, reliability: float, age_months: float) -> pl.DataFrame:
    """The prediction's one row at that age, with target, met and met_at_lower_bound."""
    check_target(reliability, age_months)
    allowed = 1 - reliability
    return predict_reliability(system, age_months).with_columns(
        target=pl.lit(reliability),
        met=pl.col("unreliability") <= allowed,
        met_at_lower_bound=pl.col("unreliability_upper") <= allowed,
    )


def block_shares(system: Group, age_months: float) -> pl.DataFrame:
    """A row per block, in the order written: block, parts, unreliability (of one part), share.

    Shares are of the system's cumulative hazard at this age, and add up to 1; they are empty if
    it cannot fail. A series divides its share by its members' hazards. A redundant group divides
    its share by its members' chances of being failed and decisive.
    """
    check_positive("age_months", age_months)
    laws, (estimate, _, _) = _hazards(system, _ages(age_months))
    state = evaluate(system, dict(zip(laws, estimate, strict=True)))
    rows = _shares(state, 1.0 if _cleared(state.failed)[0] else np.nan, 1.0)
    schema = ["block", "parts", "unreliability", "share"]
    return pl.DataFrame(list(rows), schema=schema, orient="row").fill_nan(None)


def check_target(reliability: float, age_months: float) -> None:
    check_positive("reliability", reliability)
    check_positive("age_months", age_months)
    if reliability >= 1:
        raise InputError(f"reliability is {reliability}", "Write a share below 1, such as 0.99.")


def _shares(state: State, share: float, parts: float) -> Iterator[tuple[str, float, float, float]]:
    node = state.node
    parts *= node.quantity
    if isinstance(node, Block):
        yield node.name, parts, float(state.failed[0]), share
        return
    weights = [
        -member.node.quantity * member.log_working[0]
        if node.needed == node.size
        else member.failed[0] * slope[0]
        for member, slope in zip(state.members, state.slopes, strict=True)
    ]
    if not sum(weights):
        weights = [member.node.quantity for member in state.members]
    total = sum(weights)
    for member, weight in zip(state.members, weights, strict=True):
        yield from _shares(member, share * float(weight / total), parts)


def _ages(age_months: ArrayLike) -> NDArray:
    ages = np.ravel(np.asarray(age_months, dtype=float))
    wrong = ages[~(np.isfinite(ages) & (ages >= 0))]
    if wrong.size:
        raise InputError(f"{wrong[0]:g} is not an age", "Give ages in months, from 0.")
    return ages


def _hazards(system: Group, ages: NDArray) -> tuple[list[Law], NDArray]:
    """The distinct laws, and their cumulative hazards `-log(1 - F)`, of shape (3, laws, ages).

    The first axis holds the estimate, the lower bound and the upper bound.
    """
    if system.quantity != 1:
        raise InputError("the whole system has a quantity", "Put its copies in a group.")
    laws = list(dict.fromkeys(block.law for block in system.blocks()))
    failed = np.stack([law.unreliability(ages) for law in laws], axis=1)
    with np.errstate(divide="ignore"):
        return laws, np.minimum(-np.log1p(-failed), _CERTAIN_HAZARD)


def _cleared(chances: NDArray) -> NDArray:
    """Sets to 0 the probabilities that are positive only because `TINY` stood in for 0."""
    return np.where(chances > TINY * 1e50, chances, 0.0)
