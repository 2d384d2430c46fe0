"""The FMECA, and the tests that detect its failures."""

from schemas.base import Delivered, column
from schemas.delivered.common import name

_FAILURE = [
    "failure",
    "failure no",
    "failure mode id",
    "défaillance",
    "id défaillance",
    "n° défaillance",
    "identifiant de la défaillance",
    "panne",
    "id panne",
    "n° panne",
    "故障编号",
]
_TEST = ["test", "tests", "test no", "id test", "n° test", "identifiant du test", "测试编号"]


class Failures(Delivered):
    """One row per equipment and failure of its FMECA."""

    _key = ("equipment", "failure_id")
    _repeats = "reject"

    equipment: str = name("equipment")
    failure_id: str = column("The failure's identifier.", kind="name", headings=_FAILURE)
    unit: str = name("unit")
    rate_per_hour: float = column(
        "The predicted failures per flight hour of one installed unit.",
        ge=0,
        headings=[
            "rate",
            "failure rate",
            "failure rate per hour",
            "lambda",
            "λ",
            "taux",
            "taux de défaillance",
            "taux de panne",
            "taux par heure",
            "失效率",
            "故障率",
        ],
    )
    cause: str = column(
        "Only hardware failures count. Empty: hardware.",
        optional=True,
        headings=["origin", "origine", "nature", "故障类型"],
        choices={
            "hardware": ["HW", "matériel", "matérielle", "硬件"],
            "software": ["SW", "logiciel", "logicielle", "软件"],
            "external": ["externe", "extérieur", "extérieure", "外部"],
        },
    )
    operational: bool = column(
        "Whether the failure has an operational effect. Empty: yes.",
        optional=True,
        headings=["operational effect", "opérationnel", "opérationnelle", "effet opérationnel"],
    )
    sub_unit: str = column(
        "The shop-replaceable unit, within the unit.",
        kind="name",
        optional=True,
        headings=["SRU", "URA", "sous-unité", "unité remplaçable en atelier", "内场可更换单元"],
    )
    component: str = column(
        "The component, within the shop-replaceable unit.",
        kind="name",
        optional=True,
        domain="fmeca_component",
        headings=["composant", "repère topologique", "元器件"],
    )
    cost: float = column(
        "The cost of the failure.", optional=True, ge=0, headings=["coût", "repair cost", "费用"]
    )
    repair_hours: float = column(
        "The time to repair the failure.",
        optional=True,
        ge=0,
        headings=["MTTR", "repair time", "temps de réparation", "durée de réparation", "维修时间"],
    )


class TestCoverage(Delivered):
    """One row per failure and test that detects it. A matrix, with a row per failure and a column
    per test, is read as one row per mark."""

    _key = ("equipment", "failure_id", "test_id")
    _layout = "CoverageLayout"

    equipment: str = name("equipment")
    test_id: str = column(
        "The test, or several with commas between them. Empty: no test.",
        kind="name",
        blank=True,
        headings=_TEST,
    )
    failure_id: str = column("A failure of the FMECA.", kind="name", headings=_FAILURE)


class Tests(Delivered):
    """One row per equipment and test. A test not listed is built in, at every level and phase."""

    _key = ("equipment", "test_id")

    equipment: str = name("equipment")
    test_id: str = column("The test's identifier.", kind="name", headings=_TEST)
    built_in: bool = column(
        "Whether the equipment runs the test by itself. Empty: yes.",
        optional=True,
        headings=["BIT", "BITE", "built-in test", "intégré", "test intégré", "机内测试"],
    )
    level: str = column(
        "The first maintenance level that has the test; deeper levels have it too. Empty: 1.",
        optional=True,
        headings=["maintenance level", "NTI", "niveau", "niveau de maintenance", "维修级别"],
        choices={
            "1": ["NTI1", "L1", "level 1", "niveau 1", "O-level", "line", "piste"],
            "2": ["NTI2", "L2", "level 2", "niveau 2", "I-level", "shop", "atelier"],
            "3": ["NTI3", "L3", "level 3", "niveau 3", "D-level", "depot", "industriel"],
        },
    )
    phase: str = column(
        "The life phases in which the test runs, with commas between them. Empty: all.",
        optional=True,
        headings=["phases", "life phase", "phase de vie", "phases de vie", "阶段"],
    )
