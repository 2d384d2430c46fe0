"""The rules that turn staged claims and volumes into cells: given rows, and expected rows."""

import dataclasses
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from retex.errors import InputError
from retex.simulate import headlamp_fleet, simulate_fleet
from tests.helpers import computed, notices
from warehouse.core.journal import all_notices

HEAD = "claim_id,project,country,vin,position,production_date,sale_date,repair_date,mis"
USUAL = {"project": "A", "country": "FR", "sale_date": "2023-01-12", "repair_date": "2023-07-07"}
PAST = "past the warranty or the age limit"
SECOND = "second claim on the same part"
MONTHS = [f"{year}-{month:02}" for year in (2021, 2022, 2023, 2024) for month in range(1, 13)]


def table(head, *lines):
    return "\n".join([head, *lines]) + "\n"


def claims(given):
    """`given` maps a claim_id to what differs from the usual claim."""
    filled = [{**USUAL, "claim_id": name, **cells} for name, cells in given.items()]
    return table(HEAD, *(",".join(str(row.get(c, "")) for c in HEAD.split(",")) for row in filled))


def steady(prefix="S", **cells):
    """Claims of MIS 0 all through each month, so that no window is inferred."""
    days = [f"{month}-{day}" for month in MONTHS for day in ("05", "15", "28")]
    return {f"{prefix}{day}": {"sale_date": day, "repair_date": day, **cells} for day in days}


def production(*markets, months=MONTHS, quantity=100):
    lines = [f"{market},{month},{quantity}" for market in markets for month in months]
    return table("project,country,production_month,quantity", *lines)


def clean(folder, files, settings="", as_of=None, also=()):
    run = computed(
        folder, files, "w5_clean_claims", "row_counts", *also, settings=settings, as_of=as_of
    )
    for _, delivered, *fates in run.read("row_counts").rows():
        assert delivered == sum(fates)
    return run


def with_findings(run):
    meant = run.read("w5_clean_analyses").join(run.read("w2_analysis_outcomes"), on="meaning")
    findings = meant.select("claim", "outcome", "component", "failure_mode")
    return run.read("w5_clean_claims").join(findings, on="claim", how="left")


def by_id(run, column):
    named = pl.concat([run.read("stg_claims"), run.read("rejected_claims")])
    found = with_findings(run).join(named, left_on="claim", right_on="row_id")
    return dict(found.select("claim_id", column).rows())


def markets(run, *columns):
    found = run.read("w4_study_markets").select("project", "country", *columns).rows()
    return {f"{project},{country}": tuple(values) for project, country, *values in found}


LATER = {"repair_date": "2023-09-07"}
# claim_id: what differs from the usual claim, and why it is excluded
CLAIMS = {
    "SIX": ({"mis": 5}, None),
    "ZERO": ({"repair_date": "2023-01-31"}, None),
    "ONE": ({"sale_date": "2023-01-31", "repair_date": "2023-02-01"}, None),
    "MISONLY": ({"sale_date": "", "mis": 4}, None),
    "NOAGE": ({"sale_date": ""}, "no age"),
    "NOCOUNTRY": ({"country": ""}, "no country"),
    "BACKWARDS": ({"repair_date": "2022-07-07"}, "rejected"),
    "TYPO": ({"repair_date": "2042-07-07"}, "a date far past all others"),
    "MADELATER": ({"production_date": "2032-01-05"}, None),
    "MADEEARLY": ({"production_date": "2020-01-05"}, "no volumes for its month of production"),
    "SOLDEARLY": (
        {"sale_date": "2020-12-05", "repair_date": "2021-03-05"},
        "no volumes for its month of sale",
    ),
    "RECENT": ({"repair_date": "2024-10-07"}, "too recent for its month to be fully reported"),
    "LASTDAY": ({"sale_date": "2021-07-12"}, None),
    "DAYSLATE": ({"sale_date": "2021-07-03"}, PAST),
    "MONTHLATE": ({"sale_date": "2021-06-12"}, PAST),
    "LONGER": ({"sale_date": "2021-06-12", "country": "DE"}, None),
    "ASSUMED23": ({"sale_date": "2021-08-12", "project": "B"}, None),
    "ASSUMED24": ({"sale_date": "2021-07-12", "project": "B"}, PAST),
    "AGAIN": ({"vin": "ab 1", **LATER}, SECOND),
    "FIRST": ({"vin": "AB1"}, None),
    "OTHERPROJECT": ({"vin": "AB1", "project": "B", **LATER}, None),
    "LEFT": ({"vin": "AB2", "position": "L"}, None),
    "RIGHT": ({"vin": "AB2", "position": "R"}, None),
    "LEFTAGAIN": ({"vin": "AB2", "position": "l", **LATER}, SECOND),
    "THIRDSIDE": ({"vin": "AB2", **LATER}, SECOND),
    "PAIR1": ({"vin": "AB3", "project": "B"}, None),
    "PAIR2": ({"vin": "AB3", "project": "B"}, None),
    "PAIR3": ({"vin": "AB3", "project": "B", **LATER}, SECOND),
    **{f"BLANK{n}": ({"vin": vin}, None) for n, vin in enumerate(["00000", "n/a", "XXX"] * 2)},
    **{f"DUMMY{n}": ({"vin": "SEE-DEALER"}, None) for n in range(25)},
    "MISDATED": ({"vin": "AB4", "repair_date": "2013-07-07"}, "rejected"),
    "REDATED": ({"vin": "AB4"}, None),
    "NOPROJECT": ({"project": "Z"}, "no volumes for its project"),
    "NOMARKET": ({"country": "IT"}, "no volumes for its country"),
    **{
        f"OVER{n}": ({"project": "Tiny"}, "its market left the study: more claims than units")
        for n in range(3)
    },
    **{
        f"POOR{n}": (
            {"project": "Poor", "sale_date": sold},
            "its market left the study: too few usable claims",
        )
        for n, sold in enumerate(["", *["2023-01-12"] * 3])
    },
}
# failure_code, responsibility: the outcome
ANALYSES = {
    "L1,Supplier": "supplier",
    "l1,Valeo Manufacturing": "supplier",
    "L1,INTRINSIC": "supplier",
    "L1,Tier 2": "supplier",
    "L1,Customer": "customer",
    ",NTF": "no_trouble_found",
    "NTF,": "no_trouble_found",
    "L1,Pending": "unknown_responsibility",
    "L1,": "unknown_responsibility",
    "Q9,Supplier": "unknown_code",
}
ANALYSED = [f"DUMMY{n}" for n in range(len(ANALYSES))]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    given = steady() | steady("T", project="B") | {name: row[0] for name, row in CLAIMS.items()}
    files = {
        "claims/1.csv": claims(given),
        "claims/2.csv": claims({"FIRST": {"vin": "AB1", "repair_date": "2013-07-07"}}),
        "analyses": table(
            "claim_id,failure_code,responsibility,project,country,sale_date,repair_date",
            *(f"{name},{said},,,," for name, said in zip(ANALYSED, ANALYSES, strict=True)),
            "ORPHAN,L1,Supplier,A,FR,2023-01-12,2023-04-01",
        ),
        "failure_codes": "failure_code,component,failure_mode\nL1,Lens,Crack\n",
        "production/1.csv": production("A,FR", "A,DE", "B,FR", "Poor,FR", quantity=10),
        "production/2.csv": production("Tiny,FR", months=["2022-12", "2023-02"], quantity=1),
        "production/3.csv": production("Silent,FR", quantity=1000),
        "projects": table(
            "project,product,customer,parts_per_vehicle",
            *("A,Lamp,X,", "B,Lamp,Y,2", "Poor,Lamp,X,", "Silent,Lamp,X,"),
        ),
        "technologies": "project,component,technology\nA,Lense,Glass\n",
        "warranty_terms": "customer,country,warranty_months\nX,,24\nX,DE,36\n",
    }
    settings = "[responsibility]\nsupplier = ['tier *']\n[customers.W]\nmis_counts = 'started'"
    return clean(tmp_path_factory.mktemp("rules"), files, settings)


def test_each_claim_is_used_or_has_its_reason(run):
    found = by_id(run, "excluded")
    assert {name: found[name] for name in CLAIMS} == {name: row[1] for name, row in CLAIMS.items()}


def test_mis_is_the_difference_in_calendar_months(run):
    found = by_id(run, "mis")
    assert [found[name] for name in ("SIX", "ZERO", "ONE", "MISONLY")] == [6, 0, 1, 4]


def test_what_an_analysis_means(run):
    found = by_id(run, "outcome")
    assert [found[name] for name in ANALYSED] == list(ANALYSES.values())
    failures = with_findings(run).drop_nulls("component")
    assert failures.select("component", "failure_mode").rows() == [("Lens", "Crack")] * 5
    assert run.read("w5_cells")["analysed"].sum() == 8


def test_each_claim_counts_once_and_so_does_an_analysis_with_no_claim(run):
    found = run.read("w5_clean_claims")
    assert found.height == 2 * len(steady()) + len(CLAIMS) + 1
    orphans = found.filter(pl.col("claim") < 0).join(run.read("w2_claim_origins"), on="origin")
    assert orphans.select("project", "mis", "excluded").rows() == [("A", 3, None)]
    assert run.read("w5_cells")["claims"].sum() == found["excluded"].null_count()


def test_analyses_that_all_fail_to_find_their_claim_are_not_counted_as_more_claims(tmp_path):
    def refresh(name, claim_ids):
        lines = [f"{each},A,FR,F1,Supplier,2023-01-12,2023-07-07" for each in claim_ids]
        head = "claim_id,project,country,failure_code,responsibility,sale_date,repair_date"
        files = {"claims": claims(steady()), "production": production("A,FR")}
        return clean(tmp_path / name, files | {"analyses": table(head, *lines)})

    strangers = [f"X{n}" for n in range(20)]
    with pytest.raises(InputError, match="no analysis matches a claim, so 20 of them"):
        refresh("none", strangers)
    for name, claim_ids in (("few", strangers[1:]), ("one", [*strangers, "S2023-01-05"])):
        assert "count as claims too" in notices(refresh(name, claim_ids), "analysis_without_claim")


def test_a_misspelt_project_is_named_beside_the_one_with_volumes(tmp_path):
    given = steady(project="Phare X1") | {"SLIP": {"project": "Phar X1"}}
    run = clean(tmp_path, {"claims": claims(given), "production": production("Phare X1,FR")})
    assert 'Is "Phar X1" meant for "Phare X1"?' in notices(run, "no_volumes")


def test_a_listed_project_with_no_volumes_is_not_taken_for_a_slip(tmp_path):
    given = steady(project="Phare X1") | {"OTHER": {"project": "Phare X2"}}
    files = {
        "claims": claims(given),
        "production": production("Phare X1,FR"),
        "projects": table("project,product", "Phare X1,Lamp", "Phare X2,Lamp"),
    }
    said = notices(clean(tmp_path, files), "no_volumes")
    assert "Phare X2 (1 claim)" in said and "meant for" not in said


def test_the_most_specific_terms_hold_and_an_assumed_limit_is_not_fitted(run):
    found = markets(run, "warranty_months", "last_mis")
    assert [found[name] for name in ("A,FR", "A,DE", "B,FR")] == [(24, 24), (36, 36), (24, 23)]


def test_markets_that_leave_the_study_take_their_volumes_along(run):
    assert set(run.read("w5_cells")["project"]) == {"A", "B"}


def test_the_default_lag_spreads_all_of_production(run):
    spread = run.read("w4_volumes_in_service").filter(project="B", production_month=12 * 2022)
    shares = [36.64, 26.46, 14.17, 8, 5.01, 3.16, 1.96, 1.26, 0.93, 0.53, 0.39, 0.27, 1.22]
    assert list(10 * spread.sort("sale_month")["units"]) == pytest.approx(shares, abs=1e-5)


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("no_volumes", "Z (1 claim)"),
        ("no_volumes", "A in IT (1 claim)"),
        ("no_volumes", "A, for some months (2 claims)"),
        ("more_claims_than_units", "Tiny in FR (3 claims)"),
        ("more_claims_than_units", "A, sold 2023-01"),
        ("too_few_usable_claims", "Poor in FR (4 claims)"),
        ("silent_market", "Silent in FR"),
        ("production_gaps", "Tiny (1 month)"),
        ("unknown_responsibility", "(empty) (1 part), Pending (1 part)"),
        ("unknown_failure_code", "Q9 (1 part)"),
        ("analysis_without_claim", "A (1 part)"),
        ("unusable_claims", "no age (1 claim), no country (1 claim)"),
        ("warranty_assumed", "B in FR (24 months)"),
        ("mis_convention_assumed", "X (calendar months)"),
        ("project_unlisted", "Tiny"),
        ("technology_unmatched", "A: Lense"),
        ("customer_setting_unmatched", "w"),
        ("fleet_unseen", "Lamp"),
        ("default_sales_lag", "A, B"),
        ("no_reported_date", "X, Y"),
    ],
)
def test_findings_are_named(run, code, words):
    assert words in notices(run, code)


@pytest.fixture(scope="module")
def volumes(tmp_path_factory):
    made_long_before = {"project": "Lagged", "production_date": "2021-01-05"}
    given = (
        steady()
        | steady("T", project="Short")
        | {f"LAG{n}": made_long_before for n in range(30)}
        | {"UNDATED": {"production_date": "2022-11-05"}, "ABROAD": {"country": "DE"}}
    )
    files = {
        "claims": claims(given),
        "sales": table(
            "project,sale_month,production_month,quantity",
            *(f"A,{month},,500" for month in MONTHS),
            "A,2024-06,2024-05,100",
        ),
        "production/1.csv": production("A,FR", "Lagged,FR"),
        "production/2.csv": production("Short,FR", months=MONTHS[:30]),
        "sales_lag": "project,lag_months,share\nLagged,0,30\nLagged,2,10\n",
        "warranty_terms": "country,warranty_months\nFR,36\nDE,30\n",
    }
    return clean(tmp_path_factory.mktemp("volumes"), files)


def test_sales_come_before_sales_lag_and_that_before_the_default(volumes):
    assert markets(volumes, "volume_source") == {
        "A,All": ("sales",),
        "Lagged,FR": ("production and sales_lag",),
        "Short,FR": ("production and default lag",),
    }
    assert markets(volumes, "units")["A,All"] == (48 * 500 + 100,)
    assert markets(volumes, "units")["Lagged,FR"] == (48 * 100 - 2 * 25,)


def test_sales_with_no_month_of_production_may_be_of_any(volumes):
    assert by_id(volumes, "excluded")["UNDATED"] is None


def test_volumes_with_no_country_take_the_shortest_warranty(volumes):
    assert markets(volumes, "warranty_months", "last_mis")["A,All"] == (30, 29)
    assert "A (30 months)" in notices(volumes, "shortest_warranty")


def test_volumes_that_claims_contradict_are_named(volumes):
    assert "Lagged (24.0 months, not 0.5)" in notices(volumes, "sales_lag_contradicted")
    assert "add up to 40" in notices(volumes, "sales_lag_total")
    assert "Short" in notices(volumes, "production_stops_early")


def test_the_scope_cuts_claims_and_volumes_alike(tmp_path):
    made = {"production_date": "2022-06-05"}
    outside = "outside the scope of the study"
    given = {
        "IN": (made, None),
        "OLD": ({**made, "sale_date": "2022-07-12"}, PAST),
        "BEFORE": ({"production_date": "2021-12-31"}, outside),
        "AFTER": ({"production_date": "2023-01-01"}, outside),
        "UNDATED": ({}, "no production date"),
        "PRODUCT": ({**made, "project": "B"}, f"its market left the study: {outside}"),
        "SITE": ({**made, "project": "C"}, f"its market left the study: {outside}"),
    }
    files = {
        "claims": claims(
            steady(production_date="2021-01-01") | {k: v[0] for k, v in given.items()}
        ),
        "production": production("A,FR", "B,FR", "C,FR"),
        "projects": "project,product,site\nA,Lamp,Angers\nB,Wiper,Angers\nC,Lamp,Wuhan\n",
    }
    scope = """[scope]
        products = ["lamp", "Lampe"]
        sites = ["ANGERS"]
        production_from = "2022-01"
        production_to = "2022-12"
        age_limit_months = 12"""
    run = clean(tmp_path, files, scope)
    found = by_id(run, "excluded")
    assert {name: found[name] for name in given} == {name: row[1] for name, row in given.items()}
    assert run.read("w5_cells").filter(mis=0)["units"].sum() == pytest.approx(1200)
    assert run.read("w5_cells")["mis"].max() == 11
    assert "B in FR" in notices(run, "scope")
    assert "have: lampe (products)." in notices(run, "scope_unmatched")


def test_each_customers_mis_and_window_are_inferred(tmp_path):
    both = {f"BOTH{n}": {"mis": 6, "sale_date": "2023-01-03"} for n in range(3)}
    both |= {f"SHORT{n}": {"mis": 5} for n in range(3)}
    given = steady(sale_date="", mis=0) | both | {"DATED": {}}
    for n in range(4):
        window = list(steady(f"T{n}-", project="B").items())[36:-18]
        given |= dict(window) | steady(f"U{n}-", project="C")
    files = {
        "claims": claims(given),
        "production": production("A,FR", "B,FR", "C,FR"),
        "projects": "project,product,customer\nA,Lamp,X\nB,Lamp,Y\nC,Lamp,Z\n",
    }
    run = clean(tmp_path, files)
    assert by_id(run, "mis")["DATED"] == 5
    assert "X (completed months)" in notices(run, "mis_convention_inferred")
    assert "Y in 2022-01" in notices(run, "extract_starts_late")
    assert "Y (whole until 2024-06)" in notices(run, "customer_late")


def test_projects_studied_as_one_keep_their_own_first_claims(tmp_path):
    given = steady() | {"LEFT": {"vin": "AB1"}, "RIGHT": {"vin": "AB1", "project": "B", **LATER}}
    made = table("production_month,quantity", *(f"{month},100" for month in MONTHS))
    run = clean(tmp_path, {"claims": claims(given), "production": made})
    assert by_id(run, "excluded")["RIGHT"] is None
    assert "A, B" in notices(run, "projects_merged")


BARE = {
    "claims": table("claim_id,repair_date,mis", *(f"C{m},{m}-28,2" for m in MONTHS[2:])),
    "production": table("production_month,quantity", *(f"{month},100" for month in MONTHS)),
}
THREE_COLUMNS = "claim_id,failure_code,responsibility\nC2022-01,L1,Supplier\nLOST,L1,Supplier\n"
CODES = "failure_code,component\nL1,Lens\n"
SALES = BARE["production"].replace("production_month", "sale_month")


# 46 claims, of which the last three months are left out.
@pytest.mark.parametrize(
    ("files", "as_of", "used", "failures"),
    [
        ({}, None, 43, 0),
        ({"analyses": THREE_COLUMNS}, None, 43, 0),
        ({"analyses": THREE_COLUMNS, "failure_codes": CODES}, None, 43, 1),
        ({"production": production("A,FR"), "projects": "project,product\nA,Lamp\n"}, None, 43, 0),
        ({"production": production("A,FR", "B,DE")}, None, 43, 0),
        ({"production": "production_month,quantity\n", "sales": SALES}, None, 43, 0),
        ({"production": "production_month,quantity\n2021-01,0\n"}, None, 0, 0),
        ({"claims": "repair_date,mis\n2023-07-31,2\n"}, None, 0, 0),
        ({"analyses": THREE_COLUMNS, "failure_codes": CODES}, "2019-01", 0, 0),
    ],
)
def test_optional_columns_and_tables_may_be_absent(tmp_path, files, as_of, used, failures):
    laws = ("weibull_parameters", "component_library")
    run = clean(tmp_path, BARE | files, as_of=as_of, also=laws)
    assert run.read("w5_clean_claims")["excluded"].null_count() == used
    assert run.read("life_tables")["failures"].sum() == failures
    fitted = run.read("weibull_parameters").filter(level="claims")
    assert fitted["failures"].sum() == used
    if not used:
        assert fitted["beta"].is_null().all()


@pytest.fixture(scope="module")
def fleet():
    spec = dataclasses.replace(headlamp_fleet(), no_age_share=0.0, scale=0.3, changes=())
    return simulate_fleet(spec, seed=1).tables


def test_a_clean_fleet_raises_no_warning(tmp_path, fleet):
    warnings = all_notices(clean(tmp_path, fleet)).filter(severity="warning")
    assert warnings.filter(pl.col("subject") != "library")["message"].to_list() == []


def test_as_of_gives_the_same_laws_as_files_cut_at_that_month(tmp_path, fleet):
    known = {
        "claims": "reported_date",
        "analyses": "received_date",
        "production": "production_month",
    }
    end = date(2024, 6, 30)
    cut = fleet | {name: fleet[name].filter(pl.col(day) <= end) for name, day in known.items()}
    hidden = computed(tmp_path / "all", fleet, "weibull_parameters", as_of="2024-06")
    absent = computed(tmp_path / "cut", cut, "weibull_parameters")
    assert hidden.read("weibull_parameters")["beta"].count() > 10
    assert_frame_equal(hidden.read("weibull_parameters"), absent.read("weibull_parameters"))
