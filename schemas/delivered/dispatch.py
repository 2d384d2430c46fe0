"""The Master Minimum Equipment List, the missions flown, and health monitoring."""

from typing import Any

import pandera.polars as pa
import polars as pl

from schemas.base import Delivered, column, holds, rule
from schemas.delivered.common import name

# How long a failed unit may wait. Category A states its own interval.
CATEGORY_DAYS = {"B": 3, "C": 10, "D": 120}


def _system(*, optional: bool = False) -> Any:
    return column(
        "The system." + (" Empty: every system that has the item." if optional else ""),
        kind="name",
        optional=optional,
        headings=["système", "系统"],
    )


def _architecture() -> Any:
    return column(
        "A design of the system. Empty: the row belongs to every architecture of its system.",
        kind="name",
        optional=True,
        headings=["variant", "variante", "design", "架构"],
    )


def _probability(description: str, *headings: str, optional: bool = False) -> Any:
    return column(description, ge=0, le=1, optional=optional, headings=headings)


def _positive(description: str, *headings: str) -> Any:
    return column(description, optional=True, gt=0, headings=headings)


def _amount(description: str, *headings: str) -> Any:
    return column(description, optional=True, ge=0, headings=headings)


class Mmel(Delivered):
    """One row per system, architecture and item of the Master Minimum Equipment List. The item's
    law is the first of: beta and eta_hours, a block of the library, mtbur_hours, the removals."""

    _key = ("system", "architecture", "item")
    _repeats = "reject"

    system: str = _system()
    architecture: str = _architecture()
    item: str = name("item")
    category: str = column(
        "How long a failed unit may wait: A as in interval_days, B 3 days, C 10, D 120.",
        headings=["catégorie", "repair category", "catégorie de réparation", "修复期限类别"],
        choices={each: [f"cat {each}", f"category {each}", f"catégorie {each}"] for each in "ABCD"},
    )
    installed: int = column(
        "The units installed.",
        ge=1,
        headings=["number installed", "installés", "nombre installé", "安装数量"],
    )
    required: int = column(
        "The working units required for dispatch.",
        ge=0,
        headings=["number required", "requis", "nombre requis", "放行数量"],
    )
    accept_probability: float = _probability(
        "The probability that the captain accepts the degraded mode.",
        "acceptance",
        "probabilité d'acceptation",
    )
    oi_if_nogo: float = _probability(
        "The probability of an interruption when dispatch is forbidden.", "IO si NOGO"
    )
    oi_if_refused: float = _probability(
        "The same when the captain refuses the degraded mode.", "IO si refus", "IO si refusé"
    )
    oi_if_accepted: float = _probability(
        "The same when the repair is deferred.", "IO si acceptation", "IO si accepté"
    )
    mtbur_hours: float = _positive(
        "A unit's mean flight hours between unscheduled removals. Empty: from the removals.",
        "MTBUR",
        "MTBUR heures",
    )
    interval_days: float = _amount(
        "The days that a failed unit may wait, after the day of discovery. Category A needs it;"
        " in the others it replaces the category's.",
        "repair interval",
        "délai",
        "délai de réparation",
        "délai en jours",
    )
    equipment: str = column(
        "The item's equipment in removals. Empty: the system, or else the only one with the unit.",
        kind="name",
        optional=True,
        headings=["équipement"],
    )
    unit: str = column(
        "The item's unit in removals. Empty: the item's name.",
        kind="name",
        optional=True,
        headings=["LRU", "URL", "unité"],
    )
    beta: float = _positive("The Weibull shape of an ageing unit.", "β", "shape", "forme")
    eta_hours: float = _positive(
        "Its Weibull scale, in operating hours.", "eta", "η", "scale", "échelle"
    )
    product: str = name("product", optional=True)
    component: str = name("component", optional=True)
    technology: str = name("technology", optional=True)
    hours_per_month: float = _positive(
        "The operating hours that one month in service of the library's block stands for.",
        "heures par mois",
    )
    preventive_hours: float = _positive(
        "The operating hours between preventive replacements of all the item's units.",
        "preventive interval",
        "intervalle préventif",
        "périodicité",
    )
    in_flight_share: float = _probability(
        "The share of the item's interruptions that occur in flight. Empty: 0.",
        "part en vol",
        optional=True,
    )
    interruption_cost: float = _amount(
        "The cost of one interruption.", "coût d'interruption", "coût IO"
    )
    urgent_cost: float = _amount("The cost of restoring a unit at once.", "coût urgent")
    deferred_cost: float = _amount("The cost of restoring a deferred unit.", "coût différé")
    preventive_cost: float = _amount("The cost of a planned replacement.", "coût préventif")

    @rule("more units are required than installed")
    def required_are_installed(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("required") <= pl.col("installed"))

    @rule("category A needs interval_days")
    def interval_is_stated(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, (pl.col("category") != "A") | pl.col("interval_days").is_not_null())

    @rule("a Weibull law needs both beta and eta_hours")
    def law_is_whole(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("beta").is_null() == pl.col("eta_hours").is_null())

    @rule("a law of the library needs product, component and hours_per_month")
    def block_is_whole(cls, data: pa.PolarsData) -> pl.LazyFrame:
        whole = pl.col("product").is_not_null() & pl.col("hours_per_month").is_not_null()
        return holds(data, pl.col("component").is_null() | whole)


class Missions(Delivered):
    """One row per mission: a sequence of equal cycles, each a flight and a stop."""

    _key = ("mission",)
    _repeats = "reject"

    mission: str = column(
        "The mission's name.", kind="name", headings=["profile", "profil", "任务"]
    )
    cycles: int = column(
        "The number of cycles.",
        ge=1,
        le=1_000_000,
        headings=["flights", "vols", "nombre de cycles", "nombre de vols", "循环数"],
    )
    cycles_per_day: float = column(
        "The cycles flown in a day.",
        gt=0,
        headings=["flights per day", "cycles par jour", "vols par jour", "每日循环数"],
    )
    flight_hours: float = column(
        "The flight hours of one cycle.", gt=0, headings=["FH", "heures de vol", "飞行小时"]
    )
    operating_hours: float = _positive(
        "The operating hours of one cycle, by which units age. Empty: flight_hours.",
        "OH",
        "heures de fonctionnement",
    )


class NogoConditions(Delivered):
    """One row per condition and item. A condition forbids dispatch when all its rows hold, even
    if each item has the units that the MMEL requires."""

    _key = ("system", "architecture", "condition", "item")
    _repeats = "reject"

    system: str = _system()
    architecture: str = _architecture()
    condition: str = column(
        "The condition's name.", kind="name", headings=["combination", "combinaison", "条件"]
    )
    item: str = name("item")
    failed: int = column(
        "The row holds when at least this many units of the item have failed.",
        ge=1,
        headings=["failed units", "en panne", "unités en panne", "故障数量"],
    )
    in_flight_share: float = _probability(
        "The share of the condition's interruptions that occur in flight. Empty: that of the item"
        " which fails last.",
        "part en vol",
        optional=True,
    )


class Monitoring(Delivered):
    """One row per monitored item. A unit that warns in time is replaced at a planned stop, at the
    item's preventive_cost, and so is one that raises a false alarm."""

    _key = ("system", "architecture", "item")
    _repeats = "reject"

    system: str = _system(optional=True)
    architecture: str = _architecture()
    item: str = name("item")
    detection_probability: float = _probability(
        "The probability that a failure is announced.", "detection", "probabilité de détection"
    )
    false_alarms_per_hour: float = column(
        "The false alarms of one unit per flight hour.",
        ge=0,
        headings=["false alarm rate", "taux de fausses alarmes", "fausses alarmes par heure"],
    )
    warning_hours: float = column(
        "The flight hours from the warning to the failure.",
        ge=0,
        headings=["warning time", "préavis", "horizon de pronostic"],
    )
    lead_hours: float = _amount(
        "The flight hours needed to get the spare and plan the work. Empty: 0.",
        "lead time",
        "délai de préparation",
    )
    opportunity_hours: float = _positive(
        "The flight hours between stops at which planned work can be done. Empty: one day's.",
        "maintenance opportunity",
        "intervalle entre visites",
    )
    cost_per_hour: float = _amount(
        "The cost of monitoring all the item's units, per flight hour, purchase included.",
        "cost per flight hour",
        "coût par heure",
        "coût par heure de vol",
    )
