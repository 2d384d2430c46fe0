"""What maintenance records: removals, machine reports, flight hours, and people's codes."""

import datetime
from typing import Any

from schemas.base import Delivered, column
from schemas.delivered.common import name

_NOT_TESTABLE = ["SANS", "sans objet", "non testable", "untestable", "不可测"]
_UNKNOWN = ["Inconnu", "inconnue", "indéterminé", "未知"]
DETECTIONS = {
    "detected": ["OUI", "yes", "détecté", "détectée", "是", "已检测"],
    "missed": ["NON", "no", "not detected", "undetected", "non détecté", "non détectée", "否"],
    "not_testable": _NOT_TESTABLE,
    "unknown": _UNKNOWN,
}
LOCALISATIONS = {
    **{
        size: [f"OUI à {size} URL", f"OUI {size} URL", f"OUI à {size}", f"yes to {size} LRU"]
        for size in "123"
    },
    "more": ["OUI à plus de 3 URL", "plus de 3 URL", "plus de 3", "plus", "more than 3"],
    "missed": ["NON", "no", "not localised", "not localized", "non localisé", "non localisée"],
    "not_testable": _NOT_TESTABLE,
    "unknown": _UNKNOWN,
}
KINDS = {
    "hardware": ["matériel", "matérielle", "panne matérielle", "硬件"],
    "software": ["logiciel", "logicielle", "panne logicielle", "软件"],
    "external": ["externe", "cause externe", "extérieure", "外部"],
    "no_fault_found": ["NFF", "PNC", "panne non confirmée", "未发现故障"],
    "scheduled": ["programmé", "programmée", "dépose programmée", "planned", "计划"],
    "other": ["autre", "其他"],
}


def _removal_id() -> Any:
    headings = ["removal", "removal number", "dépose", "n° dépose", "numéro de dépose", "拆换编号"]
    return column("The removal's identifier.", kind="id", headings=[*headings, "id dépose"])


def _reliability_code(*, optional: bool = False) -> Any:
    return column(
        "The repair shop's verdict. C is a confirmed hardware failure; PNC and NFF are no fault"
        " found.",
        kind="id",
        optional=optional,
        headings=["code fiabilité", "code de fiabilité", "可靠性代码"],
    )


def _detection() -> Any:
    return column(
        "A person's code: whether built-in tests raised a warning.",
        optional=True,
        headings=["code détection", "检测"],
        choices=DETECTIONS,
    )


def _localisation() -> Any:
    return column(
        "A person's code: the size of the accused group that held the faulty unit.",
        optional=True,
        headings=["localization", "isolation", "code localisation", "隔离"],
        choices=LOCALISATIONS,
    )


class Removals(Delivered):
    """One row per unit taken off an aircraft, with what the repair shop found."""

    _key = ("removal_id",)
    _repeats = "reject"

    removal_id: str = _removal_id()
    equipment: str = name("equipment")
    unit: str = name("unit")
    removal_date: datetime.date = column(
        "The day of the removal.", headings=["date de dépose", "date dépose", "拆换日期"]
    )
    aircraft: str = name("aircraft", optional=True)
    event_id: str = column(
        "Shared by the removals made for one failure.",
        kind="id",
        optional=True,
        headings=["event", "événement", "n° événement", "fait technique", "事件编号"],
    )
    reliability_code: str = _reliability_code(optional=True)
    finding: str = column(
        "The technician's finding, in French or English.",
        optional=True,
        headings=["findings", "constat", "constat technique", "constatations", "检查结果"],
    )
    detection: str = _detection()
    localisation: str = _localisation()


class RemovalReviews(Delivered):
    """One row per removal and answer: a person's codes, as filled in removals_to_review.xlsx. For
    each code the last answer wins. An empty cell changes nothing."""

    # The answers are in the key, so that a blank row of a later workbook does not replace one.
    _key = ("removal_id", "fault_found", "detection", "localisation")
    _one_of = (("detection",), ("localisation",), ("fault_found",))

    removal_id: str = _removal_id()
    fault_found: bool = column(
        "Whether the unit was faulty.", optional=True, headings=["panne confirmée", "发现故障"]
    )
    detection: str = _detection()
    localisation: str = _localisation()


class MachineReports(Delivered):
    """One row per warning in an aircraft's own report, or per report with no warning."""

    _key = ("aircraft", "equipment", "report_date")
    _repeats = "add"

    aircraft: str = name("aircraft")
    equipment: str = name("equipment")
    report_date: datetime.date = column(
        "The day of the report.",
        headings=["date du CRM", "date CRM", "date du rapport", "报告日期"],
    )
    warning: str = column(
        "Yes or no, or the warning's text. Empty: no warning, unless units are accused.",
        blank=True,
        headings=["warnings", "alarme", "alerte", "告警"],
    )
    accused_units: str = column(
        "The units that built-in tests accuse, separated by semicolons, commas, + or |.",
        optional=True,
        headings=["accused", "URL accusées", "URL incriminées", "unités accusées", "隔离单元"],
    )


class ReliabilityCodes(Delivered):
    """One row per reliability code: what it means. C, PNC and NFF need no row."""

    _key = ("reliability_code",)

    reliability_code: str = _reliability_code()
    kind: str = column(
        "What the code says of the removal.", headings=["nature", "type", "类别"], choices=KINDS
    )


class FlightHours(Delivered):
    """One row per equipment, unit and month: the fleet's hours. A row with no unit stands for each
    unit that has no row of its own that month."""

    _key = ("equipment", "unit", "month")
    _repeats = "add"

    equipment: str = name("equipment")
    month: datetime.date = column("The month flown.", kind="month", headings=["mois", "月份"])
    hours: float = column(
        "Hours flown by the aircraft that carry it.",
        ge=0,
        headings=["flight hours", "FH", "heures", "heures de vol", "HdV", "飞行小时"],
    )
    unit: str = name("unit", optional=True)
    installed: float = column(
        "Such units on one aircraft; 1 if empty.",
        optional=True,
        ge=0,
        headings=["QPA", "quantity per aircraft", "quantité installée", "installés", "装机数量"],
    )
