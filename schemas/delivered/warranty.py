"""Claims, part analyses, volumes and the lists that describe them."""

from datetime import date

import pandera.polars as pa
import polars as pl

from schemas.base import Delivered, column, holds, rule
from schemas.delivered.common import name

_CLAIM_ID = [
    "WINGS Claim link",
    "claim",
    "claim number",
    "réclamation",
    "n° réclamation",
    "n° de réclamation",
    "numéro de réclamation",
    "索赔单号",
    "索赔编号",
    "索赔号",
]
_REPAIR_DATE = ["date de réparation", "date réparation", "date of repair", "维修日期", "修理日期"]
_QUANTITY = ["qty", "volume", "quantité", "qté", "数量"]
_PRODUCTION_MONTH = [
    "mois de production",
    "mois production",
    "mois de fabrication",
    "生产月份",
    "生产年月",
]


def _month(dated: str) -> pl.Expr:
    return pl.col(dated).dt.month_start()


class _ClaimColumns(Delivered):
    _staged_by_file = True
    _layout = "ClaimLayout"

    project: str = name("project", optional=True)
    customer: str = name("customer", optional=True)
    country: str = name("country", optional=True)
    vin: str = column(
        "The vehicle's identifier.",
        kind="id",
        optional=True,
        private=True,
        headings=["NIV", "车架号", "VIN码", "车辆识别代号"],
    )
    position: str = column(
        "Where on the vehicle the part sits.", kind="name", optional=True, headings=["安装位置"]
    )
    production_date: date = column(
        "When the part was made.",
        kind="date",
        optional=True,
        headings=[
            "Valeo Production date",
            "date de production",
            "date production",
            "date de fabrication",
            "生产日期",
            "制造日期",
        ],
    )
    sale_date: date = column(
        "When the vehicle entered service.",
        kind="date",
        optional=True,
        headings=[
            "Vehicle sale date",
            "date de vente",
            "date vente",
            "date de mise en circulation",
            "销售日期",
            "购车日期",
        ],
    )
    reported_date: date = column(
        "When the claim reached the supplier.",
        kind="date",
        optional=True,
        headings=["report date", "date de déclaration", "报告日期", "申报日期"],
    )
    mis: int = column(
        "Months in service. Used where there is no sale date.",
        optional=True,
        ge=0,
        le=1200,
        units=("months", "days"),
        headings=["months in service", "mois en service", "使用月数", "在用月数"],
    )
    mileage_km: float = column(
        "The odometer at the repair.",
        optional=True,
        units=("km", "miles"),
        headings=["km", "kilométrage", "里程", "行驶里程", "公里数"],
    )
    cost: float = column(
        "What the claim cost.",
        optional=True,
        headings=["coût", "montant", "费用", "索赔金额", "金额"],
    )
    verbatim: str = column(
        "The dealer's words.", optional=True, headings=["commentaire", "故障描述"]
    )

    @rule("repair before sale")
    def repaired_after_sale(cls, data: pa.PolarsData) -> pl.LazyFrame:
        repaired, sold = pl.col("repair_date"), pl.col("sale_date")
        # A repair known only by its month is dated the 1st, which may be before the day of sale.
        same_month = repaired == _month("sale_date")
        return holds(data, (repaired >= sold) | same_month)

    @rule("reported before the month of repair")
    def reported_after_repair(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("reported_date") >= _month("repair_date"))


class Claims(_ClaimColumns):
    """One row per warranty claim (WINGS 1). Claims are complete but name no component."""

    _key = ("claim_id",)
    _one_of = (("sale_date",), ("mis",))
    _replacement = "ClaimReplacement"
    # A rejected claim was still a failure, so it counts in the share of claims that are usable.
    _keeps_rejected = True

    claim_id: str = column(
        "The claim's identifier.", kind="id", optional=True, placeholders=True, headings=_CLAIM_ID
    )
    repair_date: date = column("When the part was replaced.", kind="date", headings=_REPAIR_DATE)


class Analyses(_ClaimColumns):
    """One row per returned part that was analysed (WINGS 2). The columns shared with claims are
    used only where the claim itself was not delivered."""

    _key = ("claim_id",)
    _replacement = "AnalysisReplacement"

    claim_id: str = column(
        "The claim that the part came from.", kind="id", placeholders=True, headings=_CLAIM_ID
    )
    failure_code: str = name("failure_code", blank=True)
    responsibility: str = column(
        "Supplier, customer or no trouble found.",
        kind="name",
        blank=True,
        headings=["responsabilité", "责任", "责任方"],
    )
    received_date: date = column(
        "When the part came back.",
        kind="date",
        optional=True,
        headings=["Part Reception date", "date de réception", "收件日期", "接收日期"],
    )
    root_cause: str = column(
        "The analyst's words.", optional=True, headings=["cause racine", "根本原因"]
    )
    repair_date: date = column(
        "When the part was replaced.", kind="date", optional=True, headings=_REPAIR_DATE
    )


class Production(Delivered):
    """One row per project, country, site and month: the parts made."""

    _key = ("project", "country", "site", "production_month")
    _repeats = "add"

    project: str = name("project", optional=True)
    country: str = name("country", optional=True)
    site: str = name("site", optional=True)
    production_month: date = column(
        "The month of production.",
        kind="month",
        headings=[*_PRODUCTION_MONTH, "month", "mois", "月份"],
    )
    quantity: float = column(
        "Parts, not vehicles.", ge=0, lt=1e9, headings=[*_QUANTITY, "quantité produite"]
    )


class Sales(Delivered):
    """One row per project, country and month: the parts that entered service."""

    _key = ("project", "country", "sale_month", "production_month")
    _repeats = "add"

    project: str = name("project", optional=True)
    country: str = name("country", optional=True)
    sale_month: date = column(
        "The month of sale.",
        kind="month",
        headings=[
            "mois de vente",
            "mois vente",
            "sales month",
            "month",
            "mois",
            "销售月份",
            "销售年月",
            "月份",
        ],
    )
    production_month: date = column(
        "The month of production.", kind="month", optional=True, headings=_PRODUCTION_MONTH
    )
    quantity: float = column(
        "Parts, not vehicles.", ge=0, lt=1e9, headings=[*_QUANTITY, "quantité vendue"]
    )

    @rule("sold before it was produced")
    def sold_after_production(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("sale_month") >= pl.col("production_month"))


class SalesLag(Delivered):
    """One row per lag: the share of a month's production that is sold that many months later."""

    _key = ("project", "country", "lag_months")

    project: str = name("project", optional=True)
    country: str = name("country", optional=True)
    lag_months: int = column(
        "Months from production to sale.",
        ge=0,
        le=120,
        headings=["lag", "délai", "délai mois", "滞后月数"],
    )
    share: float = column(
        "A fraction or a percentage.", ge=0, lt=1e9, headings=["part", "比例", "占比"]
    )


class Projects(Delivered):
    """One row per project: its product, customer and site."""

    _key = ("project",)

    project: str = name("project")
    product: str = name("product")
    customer: str = name("customer", optional=True)
    site: str = name("site", optional=True)
    parts_per_vehicle: int = column(
        "Parts of this project on one vehicle; 1 if empty.",
        optional=True,
        ge=1,
        headings=["pièces par véhicule", "单车用量"],
    )


class Technologies(Delivered):
    """One row per project and component. A component not listed has the technology Standard."""

    _key = ("project", "component")

    project: str = name("project")
    component: str = name("component")
    technology: str = name("technology", default_name="Standard")

    @rule("The others with the technology All is the library's name for its pooled blocks")
    def not_the_pooled_blocks(cls, data: pa.PolarsData) -> pl.LazyFrame:
        pooled = pl.col("component").str.contains(r"(?i)^the\s+others$")
        return holds(data, ~(pooled & (pl.col("technology").str.to_lowercase() == "all")))


class WarrantyTerms(Delivered):
    """One row per customer and country: the length of the warranty. An empty cell means any."""

    _key = ("customer", "country")

    customer: str = name("customer", optional=True)
    country: str = name("country", optional=True)
    warranty_months: int = column(
        "The length of the warranty.",
        ge=1,
        le=240,
        headings=[
            "garantie mois",
            "mois de garantie",
            "durée de garantie (mois)",
            "质保月数",
            "保修月数",
        ],
    )


class FailureCodes(Delivered):
    """One row per failure code: the component and failure mode that it stands for."""

    _key = ("failure_code",)

    failure_code: str = name("failure_code")
    component: str = name("component")
    failure_mode: str = name("failure_mode", optional=True)
    location: str = column(
        "Where on the component.", optional=True, headings=["emplacement", "故障位置"]
    )
    failure_signature: str = column(
        "What the analyst sees.", optional=True, headings=["signature", "故障特征"]
    )
