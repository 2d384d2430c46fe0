"""A team's FMEA. Where a sheet has several headings for one column, the first listed here wins."""

from typing import Any

import polars as pl

from schemas.base import Delivered, column

_RATINGS = {
    "severity": "S; SEV; G; gravité; sévérité; 严重度; 严重性; 严酷度",
    "occurrence": "O; OCC; occur; occurence; F; fréquence; frequency; 频度; 发生度; 发生率; 频度数",
    "detection": "D; DET; detec; ND; non-détection; détectabilité; detectability; 探测度; 检测度;"
    " 不易探测度",
    "stated_rpn": "RPN; risk priority number; IPR; indice de priorité de risque; NPR; criticité;"
    " C; 风险顺序数; 风险优先数; 风险系数",
}


def _listed(headings: str) -> list[str]:
    return [heading.strip() for heading in headings.split(";")]


def _name(which: str, description: str, headings: str, *, optional: bool = False) -> Any:
    """A name with a domain of its own, so that its spelling here never renames a block."""
    return column(
        description,
        kind="name",
        headings=_listed(headings),
        domain=f"fmea_{which}",
        optional=optional,
    )


def _optional(description: str, headings: str, *, lenient: bool = False) -> Any:
    return column(description, optional=True, headings=_listed(headings), lenient=lenient)


def _rating(which: str, description: str) -> Any:
    return column(description, blank=True, headings=_listed(_RATINGS[which]), ge=1, le=10)


def _rating_after(which: str) -> Any:
    return column(f"The {which} after the action.", optional=True, ge=1, le=10)


class Fmea(Delivered):
    """One row per line of an FMEA: a cause of a failure mode. A later version of a sheet replaces
    the earlier one's lines."""

    _key = ("kind", "product", "component", "technology", "failure_mode")
    _repeats = "distinct"
    _layout = "FmeaLayout"
    _replacement = "FmeaReplacement"

    kind: str = column(
        "What is analysed: a product, a process or a production means.",
        optional=True,
        headings=["FMEA type", "type of FMEA", "type d'AMDEC", "type AMDEC", "FMEA类型"],
        choices={
            "product": _listed(
                "design; DFMEA; design FMEA; product FMEA; produit; AMDEC produit; conception;"
                " 产品; 设计"
            ),
            "process": _listed(
                "PFMEA; process FMEA; processus; procédé; AMDEC process; AMDEC processus;"
                " 过程; 工艺"
            ),
            "means": _listed(
                "machine; machinery; equipment; MFMEA; moyen; moyens; moyen de production;"
                " AMDEC moyen; AMDEC machine; 设备"
            ),
        },
    )
    product: str = _name("product", "The product family.", "produit; 产品; 产品名称", optional=True)
    component: str = _name(
        "component",
        "The component, process step or part of a machine.",
        "composant; 部件; 组件; 零件; 零部件; 零件名称; part name; part; pièce; organe;"
        " sub-component; sous-composant; focus element; process step; étape du processus;"
        " opération; étape; 工序; 工序名称; 过程步骤; item / function; process step / function;"
        " process function; composant / fonction; 项目/功能; élément; item; 项目",
    )
    technology: str = _name(
        "technology", "The component's design or process.", "technologie; 技术; 工艺", optional=True
    )
    function: str = _optional(
        "What the component must do.",
        "functions; fonction; fonctions; 功能; function / requirement; requirement; requirements;"
        " exigence; 要求",
    )
    failure_mode: str = _name(
        "failure_mode",
        "How the component fails.",
        "failure modes; potential failure mode; potential failure modes; mode de défaillance;"
        " modes de défaillance; mode de défaillance potentiel; mode de défaillance potentielle;"
        " modes de défaillance potentiels; 失效模式; 潜在失效模式; 故障模式; 潜在故障模式;"
        " défaillance; défaut potentiel; défaut; mode",
    )
    effect: str = _optional(
        "What the failure does.",
        "effects; failure effect; failure effects; potential effect; potential effects;"
        " effect of failure; effects of failure; potential effect of failure;"
        " potential effects of failure; potential failure effects; effet; effets; effet potentiel;"
        " effets potentiels; effet de la défaillance; effets de la défaillance; effet client;"
        " 失效后果; 潜在失效后果; 失效影响; 潜在失效影响; 故障影响; 后果; 影响",
    )
    cause: str = _optional(
        "Why it fails.",
        "causes; failure cause; failure causes; potential cause; potential causes;"
        " cause of failure; causes of failure; potential cause of failure;"
        " potential causes of failure; potential causes / mechanisms of failure;"
        " cause potentielle; causes potentielles; cause possible; causes possibles;"
        " cause de la défaillance; causes de la défaillance; 失效原因; 潜在失效原因; 失效起因;"
        " 潜在失效起因; 潜在失效起因/机理; 故障原因; 原因",
    )
    control: str = _optional(
        "How the cause or the mode is now detected or prevented.",
        "controls; current control; current controls; current design controls;"
        " current process controls; detection control; detection controls;"
        " current detection controls; current design controls detection;"
        " current process controls detection; detection method; contrôle; contrôles;"
        " contrôles actuels; moyen de détection; moyens de détection; plan de surveillance;"
        " validation; 现行控制; 现行设计控制; 现行过程控制; 探测措施; 现行探测控制; 控制措施;"
        " prevention controls; current prevention controls; prevention; 预防措施",
    )
    severity: int = _rating("severity", "From 1 (slight) to 10 (dangerous). Empty: not rated.")
    occurrence: int = _rating("occurrence", "From 1 (rare) to 10 (frequent). Empty: not rated.")
    detection: int = _rating("detection", "From 1 (sure to be found) to 10. Empty: not rated.")
    stated_rpn: float = _optional(
        "The risk priority number as the sheet states it.", _RATINGS["stated_rpn"], lenient=True
    )
    action: str = _optional(
        "The action that the line calls for.",
        "actions; recommended action; recommended actions; corrective action; corrective actions;"
        " action corrective; actions correctives; action recommandée; actions recommandées;"
        " action préconisée; actions préconisées; action préventive; actions préventives;"
        " plan d'action; 建议措施; 建议的措施; 改进措施; 纠正措施; 措施; preventive action;"
        " action taken; actions taken; actions réalisées; mesures prises; 采取的措施",
    )
    owner: str = _optional(
        "Who carries the action out.",
        "action owner; responsible; responsible person; responsibility; responsable; resp;"
        " pilote; 责任人; 负责人; responsibility & target completion date",
    )
    due_date: pl.Date = _optional(
        "When the action is due.",
        "due; target date; target completion date; deadline; délai; échéance; date prévue;"
        " date cible; date limite; 目标完成日期; 计划完成日期; 完成期限; 期限",
        lenient=True,
    )
    done_date: pl.Date = _optional(
        "When the action was done.",
        "done; date done; done on; completion date; date completed; completed;"
        " actual completion date; effective date; date de réalisation; date réalisation;"
        " réalisé le; fait le; soldé le; date de clôture; 实际完成日期; 完成日期",
        lenient=True,
    )
    severity_after: int = _rating_after("severity")
    occurrence_after: int = _rating_after("occurrence")
    detection_after: int = _rating_after("detection")
    stated_rpn_after: float = column(
        "The risk priority number after the action, as stated.", optional=True, lenient=True
    )
