"""Each claim's row in fact_claims, with volumes and without, and the VINs that no release holds."""

import zipfile
from datetime import date

import duckdb
import polars as pl
import pytest

from schemas import PUBLISHED, RELATIONS
from schemas.published.common import BLOCK
from schemas.suites import SUITES
from tests.helpers import computed, publish, published, workspace_with
from tests.saving import Save
from warehouse.audit.checks import unmet

VINS = [f"VF1RFB00X{10_000_000 + number}" for number in range(12)]
CLAIMS = f"""\
claim_id,project,country,vin,production_date,sale_date,repair_date,quantity,cost,verbatim
K1,A,France,{VINS[0]},2023-01-05,2023-02-10,2023-05-20,1,100,Dark. Call 06 12 34 56 78
K2,A,France,{VINS[0]},2023-01-05,2023-02-10,2023-08-20,1,50,{VINS[0].lower()} again
K3,A,China,{VINS[1]},2023-01-05,2023-02-10,2023-05-20,2,300,同{VINS[2]}一样
K4,Z,Peru,{VINS[2]},2023-01-05,2023-02-10,2023-05-20,0,7,
{VINS[3]},A,France,{VINS[3]},,2023-02-10,2023-05-20,1,,
{VINS[4]}-2,A,France,{VINS[4]},2023-01-05,,2023-05-20,1,20,
W/{VINS[5]},B,France,,2023-01-05,2023-02-10,2023-05-20,1,30,
K8,A,France,{VINS[6]},2023-01-05,2023-02-10,2024-03-20,1,40,
K9,A,France,{VINS[7]},2023-01-05,2023-06-10,2023-05-20,1,60,
K10,A,France,{VINS[8]},2023-01-05,2023-02-10,{VINS[8]},1,60,
W{VINS[9]}01,A,France,,2023-01-05,2023-02-10,2023-06-20,1,10,
"""
ANALYSES = f"""\
claim_id,project,country,vin,sale_date,repair_date,failure_code,responsibility,root_cause
K1,,,{VINS[0]},,,L1,supplier,See {VINS[10]}
K3,,,,,,L1,ntf,
{VINS[3]},,,,,,{VINS[11]},supplier,
W{VINS[9]}01,,,,,,XX,supplier,
{VINS[10]},A,France,{VINS[10]},2023-02-10,2023-07-01,L1,supplier,
"""
LISTS = {
    "claims": CLAIMS,
    "analyses": ANALYSES,
    "failure_codes": "failure_code,component,failure_mode\nL1,LED,Dark\n",
}
SALES = "project,country,sale_month,production_month,quantity\n" + "".join(
    f"A,{country},2023-02,2023-01,1000\n" for country in ("France", "China")
)
SETTINGS = """
as_of = "2023-12"
unreported_months = 0
min_usable_share = 0.5
publish_verbatims = true
customers.All = { first_month = "2023-01", last_month = "2023-12", complete = true }
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    workspace = workspace_with(tmp_path_factory.mktemp("rows"), LISTS | {"sales": SALES}, SETTINGS)
    publish(workspace)
    return workspace.root


def test_each_claim_says_why_it_is_not_in_the_rates(folder):
    claims = published(folder, "fact_claims")
    second = "second claim on the same part"
    assert claims.select("claim_id", "line", "part", "cost", "left_out", "row_used").rows() == [
        ("[VIN]", 6, 1, None, None, False),
        ("K1", 2, 1, 100, None, True),
        ("K2", 3, 1, 50, second, False),
        ("K3", 4, 1, 150, None, True),
        ("K3", 4, 2, 150, second, True),
        ("K4", 5, 0, 7, "no part was replaced", False),
        ("[VIN]", 6, 1, None, None, True),
        ("[VIN]-2", 7, 1, 20, "no age", False),
        ("W/[VIN]", 8, 1, 30, "no volumes for its project", False),
        ("[VIN]", 12, 1, 10, None, True),
    ]
    assert claims["file"].to_list() == ["analyses/analyses.csv", *["claims/claims.csv"] * 9]
    assert claims["outcome"].drop_nulls().to_list() == [
        *("supplier", "supplier", "no_trouble_found", "unknown_code")
    ]
    # May's French analysis stands for two claims. June's has an unlisted code, and stands for one.
    rated = claims.filter("in_rates").select("weight", "unrepresented")
    assert rated.rows() == [(1, False), (2, False), (1, False), (None, False), (1, False)]


def test_a_cell_has_its_claims_its_second_claims_and_their_cost(folder):
    exposure = published(folder, "fact_exposure")
    cell = exposure.filter(country="China", mis=3).drop_nulls("production_month")
    assert cell.select("claims", "second_claims", "cost", "full_cost").rows() == [(1, 1, 150, 300)]
    # Two claims have no cost, and take the mean of the five parts that have one.
    assert exposure["full_cost"].sum() == pytest.approx(460 + 2 * 460 / 5)
    first = exposure.filter(mis=0)
    assert first["exposure_months"].sum() == first["exposure"].sum() / 2 > 0


def test_verbatims_are_masked(folder):
    verbatims = published(folder, "fact_claims")["verbatim"].drop_nulls().to_list()
    assert verbatims == ["Dark. Call [PHONE]", "[VIN] again", *["同[VIN]一样"] * 2]


def text_of(path):
    if path.suffix == ".parquet":
        return pl.read_parquet(path).write_csv()
    if path.suffix == ".duckdb":
        with duckdb.connect(path, read_only=True) as database:
            return "".join(database.table(name).pl().write_csv() for name in PUBLISHED)
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as book:
            return b"".join(map(book.read, book.namelist())).decode(errors="replace")
    return path.read_text(encoding="utf-8")


def test_no_file_of_the_release_holds_a_vin(folder):
    texts = {p.name: text_of(p) for p in (folder / "published").rglob("*") if p.is_file()}
    assert "Call [PHONE]" in texts["fact_claims.parquet"]
    assert "LED" in texts["library.xlsx"]
    assert [name for name, text in texts.items() if "VF1RFB00X" in text.upper()] == []


def test_every_table_of_blocks_has_their_keys(folder):
    ((key,),) = published(folder, "blocks").filter(component="LED").select("block_key").rows()
    related = {table for table, _, dimension, _ in RELATIONS if dimension == "blocks"}
    of_blocks = {name for name, table in PUBLISHED.items() if {*BLOCK} <= {*table.table_columns()}}
    assert related == (of_blocks - {"blocks"}) | {"fact_claims"}
    keys = [published(folder, name).filter(component="LED")["block_key"] for name in related]
    assert set(pl.concat(keys)) == {key}


def test_claims_alone_are_listed_with_their_analyses_and_no_verbatim(tmp_path):
    suite = SUITES["fact_claims"]
    run = computed(tmp_path, LISTS, "fact_claims", *suite.others)
    claims = run.read("fact_claims")
    assert (
        unmet(
            suite, {name: run.scan(name) for name in (suite.table, *suite.others) if run.has(name)}
        )
        == {}
    )
    assert claims.height == 11
    assert not claims["in_rates"].any()
    assert claims["verbatim"].count() == claims["weight"].count() == run.count("fact_exposure") == 0
    first = claims.filter(claim_id="K1").select(
        "project", "country", "mis", "component", "production_month"
    )
    assert first.rows() == [("A", "France", 3, "LED", date(2023, 1, 1))]
    assert run.read("dim_projects")["project"].to_list() == ["A", "B", "Z"]


@pytest.mark.parametrize(
    ("files", "settings"),
    [
        ({"sales": SALES.replace("1000", "1")}, ""),
        ({"sales": "sale_month,quantity\n2023-02,1000\n", "analyses": None}, ""),
        ({"claims": CLAIMS.replace("2024-03-20", "2029-03-20")}, 'as_of = "2030-01"'),
        ({"claims": CLAIMS.replace(",1,100,", ",1,1e14,").replace(",1,50,", ",1,-5,")}, ""),
    ],
    ids=["more claims than units", "bare volumes", "a late as-of month", "absurd costs"],
)
def test_the_facts_add_up_on_odd_deliveries(tmp_path, files, settings):
    suite = SUITES["fact_claims"]
    files = {name: text for name, text in (LISTS | {"sales": SALES} | files).items() if text}
    settings = f"min_usable_share = 0.5\nunreported_months = 0\n{settings}"
    run = computed(tmp_path, files, "fact_claims", *suite.others, settings=settings)
    assert run.count("fact_claims") >= 8
    assert (
        unmet(
            suite, {name: run.scan(name) for name in (suite.table, *suite.others) if run.has(name)}
        )
        == {}
    )


def test_long_identifiers_that_are_no_vins_stay(tmp_path):
    ids = ["9F1C2A7B3D4E5F60718293A4B5C61234", "CLM2024000000012345", "202403150000123456"]
    rows = [f"{each},,3,2023-03-09" for each in ids]
    rows += [f"WC202403150001234,{VINS[0]},3,2023-03-09", "K-1234,1234,3,2023-03-09"]
    files = {"claims": "\n".join(["claim_id,vin,mis,repair_date", *rows])}
    claims = computed(tmp_path, files, "fact_claims").read("fact_claims")
    assert claims["claim_id"].to_list() == [*ids, "WC202403150001234", "K-1234"]


def test_a_claim_of_a_workbook_names_its_sheet(tmp_path):
    heading = ["claim_id", "sale_date", "repair_date"]
    sheets = {
        year: [heading, *([f"{year}-{n}", f"{year}-01-05", f"{year}-03-09"] for n in "AB")]
        for year in ("2022", "2023")
    }
    (tmp_path / "inbox" / "claims").mkdir(parents=True)
    (tmp_path / "inbox" / "claims" / "a.xlsx").write_bytes(Save.xlsx(sheets))
    claims = computed(tmp_path, {}, "fact_claims").read("fact_claims")
    assert claims.select("sheet", "line").rows() == [(y, n) for y in sheets for n in (2, 3)]
