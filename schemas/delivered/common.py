"""Columns that several delivered tables share."""

from typing import Any

from schemas.base import column

_NAMES = {
    "project": (
        "The part as sold to one customer.",
        ["projet", "Customer Part Description", "项目", "项目名称"],
    ),
    "product": ("The product family.", ["produit", "产品", "产品名称"]),
    "customer": (
        "The carmaker.",
        ["client", "constructeur", "Customer Name", "客户", "客户名称", "主机厂"],
    ),
    "country": ("The country of sale.", ["pays", "国家"]),
    "site": ("The plant that made the part.", ["plant", "usine", "工厂", "生产工厂"]),
    "component": ("A component of the product.", ["composant", "Sub Component", "部件", "组件"]),
    "technology": ("The design or process of a component.", ["technologie", "技术", "工艺"]),
    "failure_mode": ("How the component fails.", ["mode de défaillance", "失效模式", "故障模式"]),
    "equipment": ("The equipment or system.", ["équipement", "system", "système", "设备", "系统"]),
    "unit": (
        "The line-replaceable unit.",
        ["LRU", "URL", "unité", "unité remplaçable en ligne", "单元", "外场可更换单元"],
    ),
    "item": ("An item of the MMEL, or a kind of unit.", ["élément", "article", "项目", "设备项"]),
    "aircraft": (
        "The aircraft's registration or number.",
        ["avion", "aéronef", "immatriculation", "registration", "tail number", "飞机", "机号"],
    ),
    "failure_code": (
        "The code of a component and failure mode.",
        ["code défaillance", "code défaut", "故障代码", "失效代码"],
    ),
}


def name(which: str, **options: Any) -> Any:
    """A column of names. `options` are those of `column`."""
    description, headings = _NAMES[which]
    return column(description, kind="name", headings=headings, **options)
