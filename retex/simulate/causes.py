"""The competing causes of a claim, and the draw of each part's first one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.simulate.months import clock_month
from retex.simulate.spec import STANDARD, Change, FleetSpec, Law, Mode, Project
from retex.simulate.usage import Usage

_NO_TROUBLE_FOUND = Mode(
    "No trouble found",
    verbatims=("Lamp flickers at times", "Défaut intermittent, non reproduit", "大灯偶尔不亮"),
    root_causes=("Within specification on the bench", "Pièce conforme", "未发现故障"),
)
_MISUSE = Mode(
    "Misuse",
    verbatims=("Water in the lamp", "Patte de fixation cassée", "大灯破损"),
    root_causes=("Impact from outside", "Nettoyeur haute pression", "外力撞击"),
)


@dataclass(frozen=True)
class Cause:
    """One reason for a claim. Its cumulative hazard is `share` times that of `law`."""

    law: Law
    share: float
    mode: Mode
    responsibility: str
    failure_code: str | None = None
    changes: tuple[Change, ...] = ()
    component: str | None = None
    cost_factor: float = 1.0

    def factor(self, cohorts: pl.DataFrame) -> NDArray:
        production_month = cohorts["production_month"].to_numpy()
        factor = np.full(production_month.shape, self.share)
        for change in self.changes:
            inside = production_month >= clock_month(change.first_month)
            if change.last_month:
                inside &= production_month <= clock_month(change.last_month)
            if change.country:
                inside &= (cohorts["country"] == change.country).to_numpy()
            factor[inside] *= change.factor
        return factor


def _failure_code(component_index: int, mode_index: int) -> str:
    return f"C{component_index + 1:02}-M{mode_index + 1:02}"


def failure_codes(spec: FleetSpec) -> pl.DataFrame:
    rows = [
        (_failure_code(i, j), component.name, mode.name)
        for i, component in enumerate(spec.components)
        for j, mode in enumerate(component.modes)
    ]
    return pl.DataFrame(rows, schema=["failure_code", "component", "failure_mode"], orient="row")


def project_causes(spec: FleetSpec, project: Project, rng: np.random.Generator) -> list[Cause]:
    causes = []
    for i, component in enumerate(spec.components):
        technology = project.technologies.get(component.name, STANDARD)
        total = sum(mode.weight for mode in component.modes if not mode.law)
        changes = tuple(
            change
            for change in spec.changes
            if change.component == component.name
            and change.technology in (None, technology)
            and change.project in (None, project.name)
        )
        own = rng.lognormal(0, spec.project_log_sd) if spec.project_log_sd else 1.0
        for j, mode in enumerate(component.modes):
            law = mode.law or component.laws[technology]
            share, code = own * (1.0 if mode.law else mode.weight / total), _failure_code(i, j)
            named = component.name, component.cost_factor
            causes.append(Cause(law, share, mode, "Supplier", code, changes, *named))
    if spec.no_trouble_found:
        causes.append(Cause(spec.no_trouble_found, 1.0, _NO_TROUBLE_FOUND, "NTF"))
    if spec.misuse:
        causes.append(Cause(spec.misuse, 1.0, _MISUSE, "Customer"))
    return causes


def first_failures(
    causes: list[Cause],
    cohorts: pl.DataFrame,
    horizon_months: NDArray,
    usage: Usage,
    monthly_km: NDArray | None,
    rng: np.random.Generator,
    hazard_factor: float = 1.0,
    chance: Callable[[NDArray, NDArray], NDArray] | None = None,
) -> tuple[NDArray, NDArray, NDArray]:
    """The number, age and cause of each part that fails before its cohort's horizon.

    Parts are numbered through the cohorts, which hold `quantity` each. A life is the first
    event of a Poisson process with the same cumulative hazard. So events are drawn for a whole
    cohort and dealt to its parts at random: this is exact, and a survivor costs nothing.
    `monthly_km` has each part's usage, and is needed only if a law depends on it. `chance`
    gives, from a part's number and an age, the share of the hazard that applies then.
    """
    parts = cohorts["quantity"].to_numpy()
    first_number = np.cumsum(parts) - parts
    drawn = []
    for index, cause in enumerate(causes):
        reached = cause.law.cumulative_hazard(horizon_months)
        hazard = cause.factor(cohorts) * reached
        if monthly_km is not None and cause.law.usage_exponent:
            weights = usage.hazard_factor(monthly_km, cause.law.usage_exponent)
            cohort, number = _deal_by_weight(weights, parts, hazard * hazard_factor, rng)
        else:
            cohort = np.repeat(np.arange(parts.size), rng.poisson(parts * hazard * hazard_factor))
            number = first_number[cohort] + rng.integers(parts[cohort])
        age = cause.law.age_months(reached[cohort] * rng.random(cohort.size))
        drawn.append((number, age, np.full(cohort.size, index)))
    number, age, cause_index = (np.concatenate(column) for column in zip(*drawn, strict=True))
    order = np.lexsort((age, number))
    if chance:
        order = order[(rng.random(age.size) < chance(number, age))[order]]
    first = order[np.diff(number[order], prepend=-1) != 0]
    return number[first], age[first], cause_index[first]


def _deal_by_weight(
    weights: NDArray, parts: NDArray, hazard: NDArray, rng: np.random.Generator
) -> tuple[NDArray, NDArray]:
    """The cohort and the part of each event, where each part's hazard has its own weight."""
    before = np.append(0, np.cumsum(weights))
    start, end = before[np.cumsum(parts) - parts], before[np.cumsum(parts)]
    cohort = np.repeat(np.arange(parts.size), rng.poisson((end - start) * hazard))
    return cohort, np.searchsorted(before, rng.uniform(start[cohort], end[cohort]), "right") - 1
