"""General life data."""

import pandera.polars as pa
import polars as pl

from schemas.base import Delivered, column, holds, rule

_START = pl.coalesce("time", "lower", pl.lit(0.0))


class LifeData(Delivered):
    """One row per unit, or per count of like units: when it failed or was last seen working. Give
    time and state, or lower and upper."""

    _key = ("group", "time", "state", "lower", "upper", "count", "entry", "mode")
    _repeats = "distinct"
    _one_of = (("time", "state"), ("lower", "upper"))
    _layout = "LifeDataLayout"
    _replacement = "NevadaReplacement"

    group: str = column(
        "Each group gets a law of its own.",
        kind="name",
        optional=True,
        headings=[
            "groupe",
            "Subset ID",
            "Subset ID 1",
            "ID de sous-ensemble",
            "ID du sous-ensemble",
            "ID sous-ensemble",
            "sous-ensemble",
            "组",
            "分组",
            "子集ID",
        ],
    )
    time: float = column(
        "The age at failure, or when last seen.",
        unit_in_heading=True,
        optional=True,
        ge=0,
        headings=[
            "age",
            "temps",
            "durée de vie",
            "State End Time",
            "End Time",
            "Time to F or S",
            "temps de fin d'état",
            "temps de fin de l'état",
            "temps de fin",
            "temps final de l'état",
            "heure de fin d'état",
            "temps jusqu'à F ou S",
            "时间",
            "寿命",
            "状态结束时间",
        ],
    )
    state: str = column(
        "F for a failure, S for a survivor.",
        optional=True,
        headings=[
            "status",
            "état",
            "State F or S",
            "F or S",
            "état F ou S",
            "état D ou S",
            "F ou S",
            "状态",
            "状态F或S",
        ],
        choices={
            "F": [
                "1",
                "failure",
                "failed",
                "défaillance",
                "défaillant",
                "panne",
                "D",
                "失效",
                "故障",
            ],
            "S": [
                "0",
                "suspension",
                "suspended",
                "survivor",
                "censored",
                "suspendu",
                "censuré",
                "删失",
                "未失效",
            ],
        },
    )
    lower: float = column(
        "The last age at which it worked; 0 if unknown.",
        unit_in_heading=True,
        optional=True,
        ge=0,
        headings=[
            "borne inférieure",
            "Last Inspected",
            "last inspection",
            "dernière inspection",
            "dernier contrôle",
            "下限",
            "上次检查时间",
        ],
    )
    upper: float = column(
        "The first age at which it had failed; empty for a survivor.",
        unit_in_heading=True,
        optional=True,
        ge=0,
        headings=["borne supérieure", "上限"],
    )
    count: float = column(
        "The number of such units; 1 if empty.",
        optional=True,
        ge=0,
        headings=[
            "quantity",
            "nombre",
            "quantité",
            "Number in State",
            "nombre dans l'état",
            "nombre dans état",
            "nombre en l'état",
            "nombre par état",
            "数量",
            "状态数量",
        ],
    )
    entry: float = column(
        "The age at which observation began.",
        unit_in_heading=True,
        optional=True,
        ge=0,
        headings=["entrée", "进入时间"],
    )
    mode: str = column(
        "The failure mode.",
        kind="name",
        optional=True,
        headings=["failure mode", "mode de défaillance", "失效模式", "故障模式"],
    )
    time_unit: str = column(
        "The unit of the ages.", kind="name", optional=True, headings=["unité de temps", "时间单位"]
    )

    @rule("needs time and state, or lower and upper")
    def has_an_age(cls, data: pa.PolarsData) -> pl.LazyFrame:
        timed = pl.col("time").is_not_null()
        bounded = pl.any_horizontal(pl.col("lower", "upper").is_not_null())
        return holds(data, pl.when(timed).then(pl.col("state").is_not_null()).otherwise(bounded))

    @rule("upper is below lower")
    def ordered(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("upper") >= pl.col("lower"))

    @rule("the age is below the entry age")
    def entered_first(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.coalesce("upper", _START) >= pl.col("entry"))
