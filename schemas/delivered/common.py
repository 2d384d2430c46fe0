"""Columns that several delivered tables share."""

from typing import Any

from schemas.base import column

_NAMES = {
    "project": ("The part as sold to one customer.", ["projet", "Customer Part Description"]),
    "product": ("The product family.", ["produit"]),
    "customer": ("The carmaker.", ["client", "constructeur", "Customer Name"]),
    "country": ("The country of sale.", ["pays"]),
    "site": ("The plant that made the part.", ["plant", "usine"]),
    "component": ("A component of the product.", ["composant", "Sub Component"]),
    "technology": ("The design or process of a component.", ["technologie"]),
    "failure_mode": ("How the component fails.", ["mode de défaillance"]),
    "failure_code": (
        "The code of a component and failure mode.",
        ["code défaillance", "code défaut"],
    ),
}


def name(which: str, *, optional: bool = False, blank: bool = False) -> Any:
    description, headings = _NAMES[which]
    return column(description, kind="name", headings=headings, optional=optional, blank=blank)
