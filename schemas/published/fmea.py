"""The FMEA, rated and set against the field."""

import datetime

from schemas.base import Published, column
from schemas.published.common import BLOCK, _Block, bound

_PRIORITIES = ["H", "M", "L"]
# From the most pressing to the least.
ACTION_STATUSES = [
    *("not effective", "overdue", "needed", "planned", "done", "verified", "not needed"),
    "unrated",
]
FIELD_VERDICTS = ["more frequent", "rarer", "agrees", "inconclusive"]


class FmeaRatings(Published):
    """One row per line of the FMEA: its priority, its action, and what the field says of it."""

    _key = ("file", "line")

    file: str = column("The delivered file.")
    line: int = column("The line of that file.")
    kind: str = column("The kind of FMEA.", blank=True)
    product: str = column("The product family, as written.", blank=True)
    component: str = column("The component, as written.")
    technology: str = column("The component's design or process, as written.", blank=True)
    function: str = column("The function.", blank=True)
    failure_mode: str = column("The failure mode, as written.", blank=True)
    effect: str = column("The effect.", blank=True)
    cause: str = column("The cause.", blank=True)
    control: str = column("The control in place.", blank=True)
    severity: int = column("The severity, as rated.", blank=True)
    occurrence: int = column("The occurrence, as rated.", blank=True)
    detection: int = column("The detection, as rated.", blank=True)
    rpn: int = column("Severity x occurrence x detection. Empty if unrated.", blank=True)
    stated_rpn: float = column("The RPN written in the file.", blank=True)
    action_priority: str = column("High, medium or low.", blank=True, isin=_PRIORITIES)
    action: str = column("The action.", blank=True)
    owner: str = column("Who is to do it.", blank=True)
    due_date: datetime.date = column("When it is due.", blank=True)
    done_date: datetime.date = column("When it was done, as written.", blank=True)
    severity_after: int = column("The severity after the action, as rated.", blank=True)
    occurrence_after: int = column("The occurrence after the action, as rated.", blank=True)
    detection_after: int = column("The detection after the action, as rated.", blank=True)
    rpn_after: int = column(
        "The RPN after the action. A rating left empty keeps its value; empty if all are.",
        blank=True,
    )
    stated_rpn_after: float = column("The RPN after the action written in the file.", blank=True)
    action_priority_after: str = column(
        "The action priority after the action.", blank=True, isin=_PRIORITIES
    )
    rpn_differs: bool = column("Whether a stated RPN differs from the product of its ratings.")
    action_status: str = column("Where the action stands.", isin=ACTION_STATUSES)
    still_above: bool = column("Whether the ratings after the action still call for one.")
    hazard_ratio: float = column(
        "Failures after the action over failures before; of several blocks, the highest.",
        blank=True,
    )
    field_law: str = column(
        "Whose law gives the field's figures. Empty if the line matches nothing in the library.",
        blank=True,
        isin=["mode", "component"],
    )
    field_failures: int = column("The analysed failures that the law rests on.", blank=True)
    field_unreliability: float = column("The share failed by fmea.age_months.", blank=True)
    field_unreliability_lower: float = bound("lower", "field_unreliability")
    field_unreliability_upper: float = bound("upper", "field_unreliability")
    field_occurrence: int = column("The rating of field_unreliability.", blank=True)
    field_occurrence_lower: int = column("The rating at the lower bound.", blank=True)
    field_occurrence_upper: int = column("The rating at the upper bound.", blank=True)
    current_occurrence: int = column(
        "The rating set against the field: the one after the action, once that is done.", blank=True
    )
    field_verdict: str = column(
        "The field against current_occurrence. More frequent and rarer contradict the line.",
        blank=True,
        isin=FIELD_VERDICTS,
    )
    field_rpn: int = column(
        "The current severity x field_occurrence x the current detection.", blank=True
    )
    field_action_priority: str = column(
        "The action priority of those three ratings.", blank=True, isin=_PRIORITIES
    )
    extrapolated: bool = column("Whether the age is past the oldest observed.", blank=True)
    provisional: bool = column("Whether the law follows a recent action.", blank=True)
    nearest_names: str = column("For a name that the library lacks, the nearest.", blank=True)
    note: str = column("What needs care, and what to do.", blank=True)


class FmeaMissingModes(_Block):
    """One row per block and failure mode seen in the field that no line of the FMEA names."""

    _key = (*BLOCK, "failure_mode")

    failure_mode: str = column("The failure mode, as in the library.")
    component_in_fmea: bool = column("Whether the FMEA has other lines on this block.")
    field_failures: int = column("Analysed failures, not scaled for sampling.")
    field_unreliability: float = column("The share failed by fmea.age_months.", blank=True)
    field_unreliability_lower: float = bound("lower", "field_unreliability")
    field_unreliability_upper: float = bound("upper", "field_unreliability")
    field_occurrence: int = column("The rating of field_unreliability.", blank=True)
    field_occurrence_lower: int = column("The rating at the lower bound.", blank=True)
    field_occurrence_upper: int = column("The rating at the upper bound.", blank=True)
    extrapolated: bool = column("Whether the age is past the oldest observed.", blank=True)
    provisional: bool = column("Whether the law follows a recent action.", blank=True)
