"""A name in retex.toml matches the same names of the data in SQL as in Python."""

import polars as pl
import pytest

from retex.errors import InputError
from tests.helpers import computed, notices, workspace_with
from warehouse.audit.drift_limits import of_customers
from warehouse.core.run import Run
from warehouse.core.settings import load_settings
from warehouse.core.sql_engine import connect

# As the data spell it, as retex.toml spells it, and whether they match.
NAMES = [
    ("Citroën", "CITROEN", True),
    ("Citroen", "Citroe\u0308n", True),
    ("Cœur de Métal", "coeur_de_metal", True),
    ("Société\xa0Générale", "société générale", True),
    ("长安（重庆）", "长安(重庆)", True),
    ("一汽 大众", "一汽\u3000大众", True),
    ("比亚迪Ⅱ", "比亚迪ii", True),
    ("上汽", "一汽", False),
    ("Renault-Nissan", "Renault Nissan", False),
]


def ended(name):
    return f'[customers."{name}"]\nlast_month = "2024-06"\n'


@pytest.mark.parametrize(("delivered", "typed", "match"), NAMES)
def test_sql_and_the_drift_check_agree_on_which_customer_has_ended(
    tmp_path, delivered, typed, match
):
    run = Run.start(workspace_with(tmp_path, {}, ended(typed)))
    with connect(run, ["customers"]) as connection:
        query = "select count(*) from customer_settings() where customer_key = setting_key(?)"
        assert connection.execute(query, [delivered]).fetchone() == (match,)

    months = {"first_month": pl.date(2023, 1, 1), "last_month": pl.date(2024, 6, 1)}
    markets = pl.select(customer=pl.lit(delivered), units=100.0, claims=5, **months)
    checks = pl.concat(of_customers(markets, markets, 2024 * 12 + 5, 1, [typed]))
    still_awaited = "silent_months" in checks["measure"]
    assert still_awaited != match


def test_scope_and_responsibility_match_french_and_chinese_spellings(tmp_path):
    files = {
        "claims": "claim_id,project,sale_date,repair_date\n"
        + "".join(f"{one},{one},2023-01-05,2023-06-30\n" for one in "ABC"),
        "analyses": "claim_id,failure_code,responsibility\n"
        "A,F,ＮＴＦ\nB,F,Panne\xa0non confirmée\n",
        "production": "project,production_month,quantity\n"
        + "".join(f"{one},2023-01,100\n" for one in "ABC"),
        "projects": "project,product\nA,前照灯（LED）\nB,Feu\xa0arrière\nC,Klaxon\n",
    }
    scope = '[scope]\nproducts = ["前照灯(led)", "feu arriere"]'
    run = computed(tmp_path, files, "notices", settings=scope, as_of="2023-12")
    assert not notices(run, "scope_unmatched")
    studied = run.read("markets").filter(pl.col("left_out").is_null())
    assert studied["project"].to_list() == ["A", "B"]
    assert run.read("w2_analysis_outcomes")["outcome"].to_list() == ["no_trouble_found"] * 2


def test_two_sections_for_one_customer_are_merged(tmp_path):
    settings = ended("Citroën") + ended("citroen") + 'mis_counts = "started"'
    with connect(Run.start(workspace_with(tmp_path, {}, settings)), ["customers"]) as connection:
        found = connection.sql("from customer_settings()").fetchall()
    assert found == [("citroen", None, 2024 * 12 + 5, "started")]


def test_two_sections_for_one_customer_may_not_contradict_each_other(tmp_path):
    settings = ended("Citroën") + ended("citroen").replace("06", "07")
    with pytest.raises(InputError, match='"Citroën" and "citroen" name the same customer'):
        load_settings(workspace_with(tmp_path, {}, settings).settings_file)
