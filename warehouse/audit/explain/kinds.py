"""Which claims each kind of figure counts. A table that is not listed counts those in the rates."""

from dataclasses import dataclass

import polars as pl

from schemas import PUBLISHED

_REASON, _IN_RATES = pl.col("left_out"), pl.col("in_rates")
_UNDER_WARRANTY = ~(pl.col("mis") > pl.col("end_mis")).fill_null(False)
_SECOND = (_REASON == "second claim on the same part") & _UNDER_WARRANTY
_PLACED = _IN_RATES | _SECOND.fill_null(False)
_FIRST_AND_SECOND = "First and second claims, inside their market's window and warranty."
# As w8_forecast_received.sql has it. Where the end of warranty is only chosen, its last month is
# out of the laws and still in the forecast.
_NOT_FORECAST = (
    _REASON.str.contains("^(no volumes for its|its market left|outside the scope|no part was)")
    | ((_REASON == "past the warranty or the age limit") & pl.col("ends_by_terms"))
    | ~_UNDER_WARRANTY
)


@dataclass(frozen=True)
class Kind:
    counted: pl.Expr
    rests_on: str
    # Keys that say what is estimated, and not from which claims.
    projected: tuple[str, ...] = ()
    # Whether it also leaves out the failures that the library does.
    of_library: bool = False
    # The column of fact_claims that scales its analysed parts.
    weight: str = "weight"
    # Whether the claims are told apart by the month in which their alarm was raised.
    of_alarm: bool = False


_RATES = Kind(_IN_RATES, "First claims on a part, inside their market's window and warranty.")
_DELIVERED = f"{_RATES.rests_on} An analysis does not stand for a claim that was not delivered."
_ALL = Kind(pl.col("part") > 0, "Every claim known by the as-of month.")
_TOTALS = Kind(
    _ALL.counted & ~_REASON.str.ends_with("outside the scope of the study").fill_null(False),
    "Every claim known by the as-of month, in the scope of the study.",
    weight="weight_in_totals",
)
_PAID = Kind(
    ~_NOT_FORECAST.fill_null(False),
    "Every claim on parts in the study and under warranty, second claims included.",
)
_FORECAST = Kind(
    _PAID.counted,
    f"{_PAID.rests_on} Those that have no usable age raise the rates in proportion, and those too"
    " recent for the rates lower the claims not yet reported. A project also leans on the other"
    " projects of its product. The months of forecast_campaigns are paid, and not projected.",
    ("month", "sale_month", "component"),
)
_LAW = Kind(
    _IN_RATES,
    "The analysed failures among the first claims, against an exposure that is scaled by the share"
    " of claims analysed. Explain the component itself for its life table and its checks.",
    ("age_months",),
)
_BLOCK_LAW = Kind(_LAW.counted, _LAW.rests_on, _LAW.projected, of_library=True)

# By the name of a table or, failing that, of the module that declares it.
_KINDS = {
    "forecast": _FORECAST,
    "reserve": _FORECAST,
    "claims_by_month": _PAID,
    "claims_paid": _PAID,
    "forecast_campaigns": Kind(_PLACED, _FIRST_AND_SECOND),
    "claim_summary": Kind(
        _REASON.eq_missing("no volumes for its project"), "The claims of projects with no volumes."
    ),
    "early_warnings": Kind(
        _IN_RATES,
        f"{_RATES.rests_on} The alarm rests on those known when it was raised, and the extra claims"
        " on the later ones too. expected comes from the months made before.",
        of_alarm=True,
    ),
    "production_month_claims": Kind(_IN_RATES & (pl.col("claim_row") >= 0), _DELIVERED),
    "fact_claims": _ALL,
    "markets": _ALL,
    "warranty_indicators": Kind(
        _PLACED,
        f"{_FIRST_AND_SECOND} Of the last month in service, only the part before the exact age"
        " counts.",
    ),
    "failure_pareto": _TOTALS,
    "responsibility_shares": _TOTALS,
    "laws": _LAW,
    "library": _BLOCK_LAW,
    "block_history": _BLOCK_LAW,
    "block_projects": _BLOCK_LAW,
    "action_effects": _LAW,
    "action_laws": _LAW,
}


def kind_of(table: str) -> Kind:
    module = PUBLISHED[table].__module__.rpartition(".")[2]
    return _KINDS.get(table) or _KINDS.get(module, _RATES)
