"""Staging: which rows stand, which are replaced, which are rejected."""

import random
from collections import Counter

import polars as pl
import pytest

from retex.errors import InputError
from tests.helpers import computed, notices
from warehouse.audit.row_counts import count_rows, rows_with_fate

VIN = "VF1RFB00X56789012"
LENIENT = "max_rejected_share = 1.0"


def staged(folder, files, settings=LENIENT):
    something_to_publish = {"life_data/1.csv": "time,state\n5,F\n"}
    return computed(folder, something_to_publish | files, "staging_counts", settings=settings)


def rows(run, table, *columns):
    return run.read(table).sort("row_id").select(columns).rows()


def counts(run, table):
    """delivered, used, replaced, excluded, rejected"""
    return count_rows(run, run.read("staging_counts")).filter(table_name=table).row(0)[1:]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    files = {
        "claims/1.csv": f"""claim_id,project,vin,sale_date,repair_date,cost
C1,K12 Left,,2023-01-12,2023-07-07,10
C2,k12  left,,2023-01-12,2022-07-07,20
C3,K12 LEFT,{VIN},2023-01-12,2022-07-07,30
C4,K12 Left,,2023-01-12,2023-07-07,40
C5,K12 Left,,{VIN},2023-07-07,50
C6,K12 Left,,2023-01-12,2023-07-07,60
""",
        "claims/2.csv": f"""claim_id,project,vin,sale_date,repair_date,cost
 c 1 ,k12 left,,2023-01-12,2023-07-07,11
C2,K12 Left,,2023-01-12,2023-07-07,21
C4,K12 Left,,2023-01-12,never,41
C7,K12 Left,,2023-01-12,never,70
C7,K12 Left,,2023-01-12,never,70
C8,K12 Left,{VIN},2023-01-12,2023-07-07,80,one,too many
""",
        "projects": "project,product\nK12 Left,Lamp\n",
        "production/1.csv": """project,production_month,quantity
K12 Left,2023-01,100
K12 Left,2023-01,50
K12 Left,2023-02,100
K12 Left,2023-02,50
K12 Left,2023-03,-5
""",
        "production/2.csv": """project,production_month,quantity
k12 left,2023-02,7
K12 LEFT,2023-02,7
K12 Left,2023-03,5
""",
        "life_data/1.csv": "time,state\n5,F\n5,F\n9,S\n",
        "life_data/2.csv": "time,state\n5,F\n5,F\n5,F\n",
        "failure_codes": "failure_code,component\nL1,Lens\nl1,Motor\nM1,Motor\nM1,Motor\n",
    }
    return staged(tmp_path_factory.mktemp("staging"), files)


def test_a_later_file_replaces_and_mends_but_a_bad_correction_does_not(run):
    assert rows(run, "stg_claims", "claim_id", "cost") == [
        ("C4", 40),
        ("C6", 60),
        ("C1", 11),
        ("C2", 21),
    ]


def test_volumes_add_within_a_file_and_are_replaced_across_files(run):
    months = run.read("stg_production").group_by("production_month").agg(pl.sum("quantity"))
    assert months.sort("production_month")["quantity"].to_list() == [150, 14, 5]


def test_equal_rows_of_life_data_are_different_units(run):
    assert Counter(rows(run, "stg_life_data", "time", "state")) == {(5, "F"): 3, (9, "S"): 1}


def test_names_take_the_spelling_of_the_list(run):
    for table in ("stg_claims", "stg_production"):
        assert set(run.read(table)["project"]) == {"K12 Left"}


def test_rejected_rows_have_file_line_and_reason_and_no_vin(run):
    rejected = rows_with_fate(run, "rejected")
    found = [(file[-5:], line) for file, line in rejected.select("file", "line").rows()]
    assert found == [("1.csv", 4), ("1.csv", 6), *(("2.csv", line) for line in (4, 5, 6, 7))]
    assert rejected["reason"][0] == "repair before sale"
    assert rejected["reason"][2].startswith("repair_date: ")
    assert rejected["value"][2] == "never"
    assert VIN not in rejected.write_csv()


def test_a_rejected_row_is_a_real_claim_only_if_no_other_row_is_that_claim(run):
    assert [row[0] for row in rows(run, "rejected_claims", "cost")][:3] == [30, 50, 70]
    assert run.count("rejected_claims") == 4


def test_counts_reconcile(run):
    assert counts(run, "claims") == (12, 4, 2, 0, 6)
    assert counts(run, "production") == (8, 5, 3, 0, 0)
    assert counts(run, "life_data") == (6, 4, 2, 0, 0)


def test_a_key_reused_within_a_file_is_named_and_a_plain_correction_is_not(run):
    assert notices(run, "key_reused").startswith("1 row of failure_codes")
    assert "claims" not in notices(run, "key_reused")
    assert not notices(run, "volumes_overlap")


def test_files_that_each_number_their_claims_from_one_are_named(tmp_path):
    head = "claim_id,sale_date,repair_date\n"
    files = {
        "claims/1.csv": head + "1,2023-01-12,2023-07-07\n2,2023-02-13,2023-07-08\n",
        "claims/2.csv": head + "1,2023-03-14,2023-08-07\n2,2023-02-13,2023-07-09\n",
    }
    assert notices(staged(tmp_path, files), "key_reused").startswith("1 row of claims")


def test_volumes_delivered_again_in_more_detail_are_named(tmp_path):
    files = {
        "production/1.csv": "production_month,quantity\n2023-01,100\n2022-12,100\n",
        "production/2.csv": "site,production_month,quantity\nA,2023-01,60\nB,2023-01,40\n",
    }
    message = notices(staged(tmp_path, files), "volumes_overlap")
    assert message.startswith("1 row of production")
    assert "1.csv, line 2" in message


def test_nameless_claims_sent_again_with_a_revised_cost_are_named(tmp_path):
    head = "mis,repair_date,cost\n3,2023-07-07,10\n"
    files = {"claims/1.csv": head + "4,2023-07-08,20\n", "claims/2.csv": head + "4,2023-07-08,25\n"}
    assert "1.csv, line 3" in notices(staged(tmp_path, files), "claims_sent_again")


def test_placeholder_identifiers_never_match(tmp_path):
    lines = [f"{word},3,2023-07-07" for word in ("N/A", "-", "tbd", "unknown", "11") for _ in "ab"]
    files = {
        "claims": "\n".join(["claim_id,mis,repair_date", *lines]),
        "analyses": "claim_id,failure_code,responsibility\n" + "unknown,L1,Supplier\n" * 2,
    }
    run = staged(tmp_path, files)
    assert run.count("stg_analyses") == 2
    assert run.read("stg_claims")["claim_id"].sort().to_list() == [None] * 8 + ["11"]


def test_too_many_rejected_rows_stop_the_run(tmp_path):
    claims = "mis,repair_date\n" + "3,2023-07-07\n" * 89 + "-3,2023-07-07\n" * 11
    with pytest.raises(InputError, match="11 of 100"):
        staged(tmp_path, {"claims": claims}, settings="")


@pytest.mark.parametrize("seed", [1])
@pytest.mark.parametrize("named_by", ["claim_id", "vin", "nothing", "claim_id, later"])
def test_overlapping_deliveries_count_each_claim_once(tmp_path, named_by, seed):
    """Each file is an extract of some months, so files overlap, repeat and include each other."""
    rng = random.Random(seed)
    truth = [(f"AB{n}", rng.randint(1, 8), rng.randint(0, 2)) for n in range(120)]
    files, delivered = {}, set()
    for rank in range(5):
        first, last = sorted((rng.randint(1, 8), rng.randint(1, 8)))
        extract = [claim for claim in truth if first <= claim[1] <= last]
        rng.shuffle(extract)
        delivered.update(extract)
        heading = {"claim_id, later": "claim_id" if rank > 1 else "nothing"}.get(named_by, named_by)
        lines = [f"{name},2023-0{month}-15,{mis}" for name, month, mis in extract]
        files[f"claims/{rank}.csv"] = "\n".join([f"{heading},repair_date,mis", *lines])
    run = staged(tmp_path, files)
    found = Counter(rows(run, "stg_claims", pl.col("repair_date").dt.month(), "mis"))
    assert found == Counter(claim[1:] for claim in delivered)
    total, *_, replaced, _, rejected = counts(run, "claims")
    assert (replaced, rejected) == (total - len(delivered), 0)
    assert not notices(run, "key_reused") + notices(run, "claims_sent_again")


@pytest.mark.parametrize("seed", range(3))
def test_staging_agrees_with_a_plain_reference(tmp_path, seed):
    rng = random.Random(seed)
    files, claims, volumes = {}, {}, {}
    for rank in range(4):
        drawn = [(rng.randint(1, 25), rng.randint(-1, 6)) for _ in range(20)]
        lines = [f"{rng.choice(['c', 'C', ' C '])}{key},2023-07-07,{mis}" for key, mis in drawn]
        files[f"claims/{rank}.csv"] = "\n".join(["claim_id,repair_date,mis", *lines])
        claims |= {f"C{key}": mis for key, mis in drawn if mis >= 0}

        drawn = [(rng.randint(1, 9), rng.randint(-1, 6)) for _ in range(8)]
        lines = [f"2023-0{month},{quantity}" for month, quantity in drawn]
        files[f"production/{rank}.csv"] = "\n".join(["production_month,quantity", *lines])
        sound = [(month, quantity) for month, quantity in drawn if quantity >= 0]
        volumes |= {key: sum(q for month, q in sound if month == key) for key, _ in sound}
    run = staged(tmp_path, files)
    assert sorted(rows(run, "stg_claims", "claim_id", "mis")) == sorted(claims.items())
    months = run.read("stg_production").group_by(pl.col("production_month").dt.month())
    assert dict(months.agg(pl.sum("quantity")).rows()) == volumes
    for table in ("claims", "production"):
        total, *fates = counts(run, table)
        assert total == sum(fates)


def test_a_refresh_restages_only_the_files_that_a_new_one_changes(tmp_path):
    def refresh(file, *claims):
        lines = "".join(f"{claim},3,2023-07-07\n" for claim in claims)
        run = staged(folder, {f"claims/{file}.csv": f"claim_id,project,mis,repair_date\n{lines}"})
        copies = set((run.workspace.scratch / "cache").glob("*.staged.*.parquet"))
        assert len(copies) == run.count("raw_claims")
        return rows(run, "stg_claims", "claim_id", "project", "file"), copies

    folder = tmp_path / "fleet [a=1]"
    _, first = refresh(1, "C1,k12", "C2,k12")
    _, second = refresh(2, "C3,B9", "C4,B9")
    assert first < second

    corrected, third = refresh(3, "C3,B7")
    assert corrected[2:] == [("C4", "B9", "claims/2.csv"), ("C3", "B7", "claims/3.csv")]
    assert second & third == first

    respelled, _ = refresh(4, "C5,K12", "C6,K12", "C7,K12")
    assert respelled[:2] == [("C1", "K12", "claims/1.csv"), ("C2", "K12", "claims/1.csv")]

    preceded, _ = refresh(0, "C0,B7")
    assert preceded == [("C0", "B7", "claims/0.csv"), *respelled]


def test_faults_keep_their_lines_across_batches(tmp_path, monkeypatch):
    monkeypatch.setattr("warehouse.ingest.staging.validation._BATCH_ROWS", 2)
    lines = "".join(f"C{n},{mis},2023-07-07\n" for n, mis in enumerate([1, -1, 2, 3, -2]))
    run = staged(tmp_path, {"claims/1.csv": f"claim_id,mis,repair_date\n{lines}"})
    assert rows_with_fate(run, "rejected").select("line", "value").rows() == [(3, "-1"), (6, "-2")]
    assert rows(run, "stg_claims", "mis") == [(1,), (2,), (3,)]
