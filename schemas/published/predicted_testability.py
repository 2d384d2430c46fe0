"""Testability as the FMECA predicts it, and against the field."""

from typing import Any

from schemas.base import Published, column
from schemas.published.common import bound


def _share(description: str) -> Any:
    return column(description, blank=True)


class _Scope(Published):
    equipment: str = column("The equipment.")
    level: int = column("The maintenance level: 1 (unit), 2 (sub_unit) or 3 (component).")
    test_means: str = column("The tests considered.", isin=["all", "built_in"])


class TestabilityPredicted(_Scope):
    """One row per equipment, maintenance level, phase, test means, weight and indicator."""

    _key = ("equipment", "level", "phase", "test_means", "weight", "indicator")

    phase: str = column("The life phase whose tests are considered; all takes every test.")
    weight: str = column(
        "What a failure weighs. FDC and FDC_O count failures, whatever the weight.",
        isin=["rate", "cost", "repair_hours"],
    )
    indicator: str = column("FDC, FDC_O, FDP, FDP_O, FIP_1 to FIP_3, or FRP_1 to FRP_3.")
    value: float = _share("The indicator, from 0 to 1.")
    note: str = column("Why the value is missing, or needs care.", blank=True)


class AmbiguityGroups(_Scope):
    """One row per equipment, maintenance level, test means and signature that points to several
    units, all phases together."""

    _key = ("equipment", "level", "test_means", "rank")

    rank: int = column("1 for the group with the largest failure rate.")
    size: int = column("The number of units that the tests cannot tell apart.")
    units: str = column("Those units, the likeliest first. At levels 2 and 3, their parts.")
    tests: str = column("The signature: the tests that these failures trip.")
    failures: int = column("The failures with this signature.")
    rate_per_hour: float = column("Their failure rate.")
    operational_rate_per_hour: float = column("The rate of those with an operational effect.")
    share: float = _share("Their part of the equipment's hardware failure rate.")


class UndetectedFailures(_Scope):
    """One row per equipment, maintenance level, test means and hardware failure that trips no
    test, all phases together."""

    _key = ("equipment", "level", "test_means", "rank")

    rank: int = column("1 for the failure with the largest rate.")
    failure_id: str = column("The failure.")
    unit: str = column("Its line-replaceable unit.")
    sub_unit: str = column("Its shop-replaceable unit.", blank=True)
    component: str = column("Its component.", blank=True)
    operational: bool = column("Whether it has an operational effect.")
    rate_per_hour: float = column("Its failure rate.")
    share: float = _share("Its part of the equipment's hardware failure rate.")


class TestabilityComparison(Published):
    """One row per equipment with both an FMECA and removals, and field indicator: the contractual
    perimeter against the prediction at level 1, by rate, all phases together."""

    _key = ("equipment", "indicator")

    equipment: str = column("The equipment.")
    indicator: str = column("detection, or isolation_1 to isolation_3.")
    comparable: bool = column("Whether field and prediction measure the same thing.")
    field: float = _share("The field's value.")
    field_lower: float = bound("lower", "field")
    field_upper: float = bound("upper", "field")
    field_failures: int = column("The denominator of the field's value.", blank=True)
    predicted: float = _share("For detection: built-in FDP_O over FDP_O by all means.")
    fdp_o_built_in: float = _share("For detection: FDP_O by built-in tests.")
    fdp_o_all: float = _share("For detection: FDP_O by all means.")
    recalibrated: float = _share("predicted, with each unit's rates scaled to the field.")
    gap: float = _share("field less predicted.")
    gap_from_rates: float = _share("recalibrated less predicted: due to the units' failure rates.")
    gap_remaining: float = _share("field less recalibrated.")
    fip: float = _share("For isolation_n: built-in FIP_n.")
    frp: float = _share("For isolation_n: built-in FRP_n.")
    note: str = column("Why a figure is missing, or needs care.", blank=True)


class TestabilityUnitRates(Published):
    """One row per unit of an equipment with both an FMECA and removals: its predicted and field
    failure rates."""

    _key = ("equipment", "unit")

    equipment: str = column("The equipment.")
    unit: str = column("The line-replaceable unit.")
    hardware_rate_per_hour: float = column("The FMECA's rate of all hardware failures.", blank=True)
    predicted_rate_per_hour: float = column(
        "The FMECA's rate of those that are operational and detectable at level 1.", blank=True
    )
    predicted_detection: float = _share("The part of that rate that built-in tests detect.")
    unit_hours: float = column("The hours flown by all such units.", blank=True)
    expected_failures: float = column("The predicted rate times unit_hours.", blank=True)
    confirmed_failures: int = column("Removals in the contractual perimeter.")
    field_rate_per_hour: float = column("confirmed_failures over unit_hours.", blank=True)
    scale: float = column("The shrunk factor applied to the predicted rates.", blank=True)
    recalibrated_rate_per_hour: float = column("The predicted rate times scale.", blank=True)
    note: str = column("Why a figure is missing, or needs care.", blank=True)
