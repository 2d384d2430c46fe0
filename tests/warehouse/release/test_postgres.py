"""Publishing to a real PostgreSQL server."""

import datetime
import math
import threading
import time
import uuid

import duckdb
import polars as pl
import psycopg
import pytest
from polars.testing import assert_frame_equal

from retex.errors import InputError
from schemas import PUBLISHED
from tests import helpers
from tests.servers import PASSWORD, assert_no_password, free_port, postgres_server
from warehouse.core.files import file_hash, write_json
from warehouse.core.urls import require_extra
from warehouse.release import postgres, postgres_source
from warehouse.release.postgres import publish_release

OLD = "create table a as select 1 x; create table b as select 1 y"
NEW = "create table a as select 2 x; create table b as select 2 y"


@pytest.fixture(scope="module")
def url():
    with postgres_server() as address:
        yield address


@pytest.fixture
def db(url):
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute('drop schema if exists retex, "Qualité" cascade')
        yield connection


@pytest.fixture
def release(tmp_path):
    """Makes a release whose tables are those of some SQL."""

    def make(sql, name=None):
        folder = tmp_path / (name or uuid.uuid4().hex)
        folder.mkdir()
        with duckdb.connect(folder / "retex.duckdb") as connection:
            connection.execute(sql)
        manifest = {"format_version": 1, "id": folder.name, "as_of": None, "retex_version": "0"}
        manifest["created_at"] = "2026-01-01T00:00:00+00:00"
        manifest["outputs"] = {"retex.duckdb": file_hash(folder / "retex.duckdb")}
        write_json(folder / "manifest.json", manifest)
        return folder

    return make


def rows(connection, sql):
    return connection.execute(sql).fetchall()


def primary_key(connection, table):
    found = rows(
        connection,
        "select attname from pg_index, pg_attribute, unnest(indkey) with ordinality k(n, place)"
        f" where indisprimary and indrelid = '{table}'::regclass and attrelid = indrelid"
        " and attnum = n order by place",
    )
    return [name for (name,) in found]


def state(connection):
    return rows(connection, "select x, y, release from retex.a, retex.b, retex.retex_release")


def test_the_command_copies_every_table_and_comment(url, db, tmp_path):
    life = "time,state\n" + "".join(f"{age},{'FS'[age % 2]}\n" for age in range(1, 41))
    folder = helpers.publish(helpers.workspace_with(tmp_path, {"life_data": life + "-1,F\n"}))
    done = helpers.retex("publish", tmp_path, url, "--schema", "Qualité", "--release", folder.name)
    assert done.returncode == 0, done.stderr
    assert_no_password(done.stdout + done.stderr)
    assert rows(db, 'select release from "Qualité".retex_release') == [(folder.name,)]
    assert rows(db, 'select failures from "Qualité".weibull_parameters') == [(20,)]
    for name, table in PUBLISHED.items():
        path, expected = f'"Qualité".{name}', helpers.published(tmp_path, name)
        names = ", ".join(f'"{each}"' for each in expected.columns)
        found = pl.DataFrame(rows(db, f"select {names} from {path}"), expected.schema, orient="row")
        assert_frame_equal(found, expected, check_exact=True, check_row_order=False)
        comments = rows(
            db,
            "select description from pg_description"
            f" where objoid = '{path}'::regclass order by objsubid",
        )
        columns = [column.description for column in table.table_columns().values()]
        whole = table._key and not any(table.table_columns()[k].nullable for k in table._key)
        assert primary_key(db, path) == (list(table._key) if whole else ["retex_row"])
        columns += [] if whole else [postgres._NUMBERING.comment]
        assert [text for (text,) in comments] == [table.table_description(), *columns]


def test_awkward_values_arrive_unchanged(url, db, release):
    texts = [None, "", "\\.", "a\n\\.\r\nb", '"x",\t\\N', "演示 é", "'); drop table a; --%s"]
    numbers = [None, math.inf, -math.inf, 5e-324, 0.1 + 0.2, 1.7976931348623157e308, -1e-7]
    days = [None, *[datetime.date(2025, 12, 31)] * 6]
    awkward = pl.DataFrame({"order": range(7), "text": texts, "number": numbers, "day": days})
    file = release("select 1") / "rows.parquet"
    awkward.write_parquet(file)
    sql = f"create table a as from '{file}'; create table b as select 'nan'::double n, chr(0) t"
    publish_release(release(sql), url)
    assert rows(db, 'select "order", text, number, day from retex.a order by 1') == awkward.rows()
    assert rows(db, "select n::text, t from retex.b") == [("NaN", "\ufffd")]


def test_readers_see_one_release_or_the_other(url, db, release, monkeypatch):
    publish_release(release(OLD, "old"), url)
    seen, replace = [], postgres._Schema.replace
    db.execute("set lock_timeout = '1s'")

    def watched(*arguments):
        count = replace(*arguments)
        seen.extend(state(db))
        return count

    monkeypatch.setattr(postgres._Schema, "replace", watched)
    with psycopg.connect(url) as report:
        report.execute("set transaction isolation level repeatable read; select 1")
        publish_release(release(NEW, "new"), url)
        assert state(report) == [(1, 1, "old")]
    assert seen == [(1, 1, "old")] * 3
    assert state(db) == [(2, 2, "new")]


def test_views_and_grants_survive_another_version(url, db, release):
    old = release("create table a as select 1 x, 1 gone; create table b as select 1 y")
    publish_release(old, url)
    db.execute(
        "create view retex.mine as select x, gone from retex.a; create role bi;"
        " grant usage on schema retex to bi; grant select on retex.a, retex.mine to bi"
    )
    publish_release(
        release("create table a as select 'n' added, 2 x; create table c as select 3"), url
    )
    assert rows(db, "select * from retex.b") == []
    assert rows(db, "select * from retex.c") == [(3, 1)]
    db.execute("set role bi")
    assert rows(db, "select * from retex.mine") == [(2, None)]
    assert rows(db, "select added from retex.a") == [("n",)]
    publish_release(old, url)
    assert rows(db, "select * from retex.mine") == [(1, 1)]


@pytest.fixture
def replicated(db):
    db.execute("create publication everything for all tables")
    yield
    db.execute("reset role; drop publication everything")


def as_0_1_0_left_it(db, **tables):
    db.execute("create schema retex")
    for name, select in tables.items():
        db.execute(f"create table retex.{name} as {select}")
        db.execute(f"alter table retex.{name} add constraint made_by_retex_{name} check (true)")


def markets(*pairs, columns="project, country"):
    return f"create table markets as from (values {', '.join(pairs)}) t({columns});"


REPEATED = "create table notices as select 'same' code from range({});"
EMPTY_PART = (
    "create table claim_ages as"
    " select 'Lamp' product, 'A' project, unnest([null, {}]::bigint[]) mis;"
)


def test_a_replica_follows_each_publication(url, db, release, replicated):
    first = release(markets("('A', 'FR')") + REPEATED.format(2) + EMPTY_PART.format(1))
    publish_release(first, url)
    db.execute("create database replica")
    db.execute("select pg_create_logical_replication_slot('follower', 'pgoutput')")
    with psycopg.connect(url, dbname="replica", autocommit=True) as replica:
        publish_release(first, url.removesuffix("postgres") + "replica")
        replica.execute(
            f"create subscription follower connection '{url}' publication everything"
            " with (create_slot = false, copy_data = false)"
        )
        for count in (4, 3):
            sql = markets(f"('A', 'C{count}')") + REPEATED.format(count) + EMPTY_PART.format(count)
            publish_release(release(sql, f"r{count}"), url)
        for _ in range(1800):
            if rows(replica, "select release from retex.retex_release") == [("r3",)]:
                break
            time.sleep(0.1)
        replica.execute("drop subscription follower")
        assert rows(replica, "select * from retex.markets") == [("A", "C3")]
        assert rows(replica, "select code from retex.notices") == [("same",)] * 3
        assert rows(replica, "select mis from retex.claim_ages order by 1") == [(3,), (None,)]


def test_tables_without_keys_gain_them_and_keep_views_and_grants(url, db, release, replicated):
    as_0_1_0_left_it(
        db,
        markets="select 'A'::text project, null::text country from generate_series(1, 2)",
        notices="select 'old'::text code",
        gone="select 1 x",
    )
    db.execute(
        "create view retex.mine as select * from retex.notices; create role analyst;"
        " grant usage on schema retex to analyst;"
        " grant select on retex.mine, retex.markets to analyst"
    )
    with psycopg.connect(url) as report:
        report.execute("set transaction isolation level repeatable read; select 1")
        for _ in range(2):
            publish_release(release(markets("('A', 'FR')") + REPEATED.format(2)), url)
        assert rows(report, "select * from retex.mine") == [("old",)]
    assert primary_key(db, "retex.markets") == ["project", "country"]
    assert primary_key(db, "retex.notices") == ["retex_row"]
    assert rows(db, "select relreplident from pg_class where relname = 'markets'") == [("d",)]
    assert rows(db, "select * from retex.gone") == []
    db.execute("set role analyst")
    assert rows(db, "select * from retex.mine") == [("same",)] * 2
    assert rows(db, "select * from retex.markets") == [("A", "FR")]


def test_a_users_own_key_and_replica_identity_stay(url, db, release, replicated):
    as_0_1_0_left_it(db, markets="select 'A'::text project, 'FR'::text country", a="select 1 x")
    db.execute("alter table retex.markets add primary key (country)")
    db.execute("alter table retex.a replica identity full, add unique (x)")
    db.execute("create table retex.notes (x int references retex.a (x) initially deferred)")
    db.execute("insert into retex.notes values (1)")
    publish_release(release(markets("('B', 'DE')") + "create table a as select 1 x"), url)
    assert primary_key(db, "retex.markets") == ["country"]
    assert rows(db, "select relreplident from pg_class where relname = 'a'") == [("f",)]


@pytest.mark.parametrize(
    "other",
    [
        markets("('A', 'FR')", "('A', 'FR')"),
        markets("('A', 'FR')", "('A', null)"),
        markets("('A')", "('B')", columns="project"),
    ],
    ids=["repeated", "empty", "absent"],
)
def test_rows_that_do_not_fit_the_key_are_numbered(url, db, release, replicated, other):
    usual = release(markets("('A', 'FR')"))
    for folder, key, count in [
        (usual, ["project", "country"], 1),
        (release(other), ["retex_row"], 2),
        (usual, ["project", "country"], 1),
    ]:
        publish_release(folder, url)
        assert primary_key(db, "retex.markets") == key
        assert rows(db, "select count(*) from retex.markets") == [(count,)]


def test_a_name_too_long_for_an_index_stops_no_publication(url, db, release):
    usual = release(markets("('A', 'FR')"))
    long = release(markets("('A', (select string_agg(md5(range::text)) from range(200)))"))
    for folder, length in [(usual, 2), (long, 6599), (usual, 2)]:
        publish_release(folder, url)
        assert rows(db, "select length(country) from retex.markets") == [(length,)]


def test_a_long_table_goes_in_parts(url, db, release, monkeypatch):
    monkeypatch.setattr(postgres_source, "_ROWS_PER_WRITE", 2048)
    assert publish_release(release("create table a as from range(5000)"), url) == {"a": 5000}
    assert rows(db, "select count(*) from retex.a where retex_row = range + 1") == [(5000,)]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("create table retex.c as select 7 z", "c, which Retex did not make"),
        ("create view retex.c as select 7 z", "c, which Retex did not make"),
        ("create table retex.c (like retex.a including all)", "c, which Retex did not make"),
        ("alter table retex.b alter y type bigint", "bigint in PostgreSQL and integer"),
        ("alter table retex.b add check (y < 2)", "PostgreSQL refused"),
        (
            "alter table retex.a add unique (x);"
            " create table retex.notes (x int references retex.a (x) on delete cascade)",
            "foreign key",
        ),
    ],
)
def test_a_refusal_changes_nothing(url, db, release, change, words):
    publish_release(release(OLD, "old"), url)
    db.execute(change)
    with pytest.raises(InputError, match=words):
        publish_release(release(NEW + "; create table c as select 3 z"), url)
    assert state(db) == [(1, 1, "old")]


def test_a_users_copy_of_a_table_keeps_its_rows(url, db, release):
    publish_release(release(OLD), url)
    db.execute("create table retex.kept (like retex.a including all)")
    db.execute("insert into retex.kept values (7, 1)")
    publish_release(release(NEW), url)
    assert rows(db, "select * from retex.kept") == [(7, 1)]


def test_a_lost_connection_leaves_the_old_release(url, db, release, monkeypatch):
    publish_release(release(OLD, "old"), url)
    replace = postgres._Schema.replace

    def cut(schema, table, frame):
        if table == "b":
            db.execute(
                "select pg_terminate_backend(%s, 5000)", [schema.connection.info.backend_pid]
            )
        return replace(schema, table, frame)

    monkeypatch.setattr(postgres._Schema, "replace", cut)
    with pytest.raises(InputError):
        publish_release(release(NEW), url)
    assert state(db) == [(1, 1, "old")]


def test_a_long_reader_delays_a_new_column_but_not_for_ever(url, db, release):
    publish_release(release(OLD, "old"), url)
    with psycopg.connect(url) as report:
        state(report)
        with pytest.raises(InputError, match="holds a table locked"):
            wider = release("create table a as select 2 x, 2 w")
            publish_release(wider, url + "?options=-clock_timeout%3D50")
    assert state(db) == [(1, 1, "old")]


def test_two_publishers_take_turns(url, db, release):
    releases = [release(OLD, "old"), release(NEW, "new")]
    threads = [threading.Thread(target=publish_release, args=(each, url)) for each in releases]
    for act in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            act(thread)
    assert state(db) in ([(1, 1, "old")], [(2, 2, "new")])


def test_a_changed_release_is_refused(url, release):
    folder = release(OLD)
    with duckdb.connect(folder / "retex.duckdb") as connection:
        connection.execute("update a set x = 9")
    with pytest.raises(InputError, match="was changed"):
        publish_release(folder, url)


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("postgresql://retex:Zq7left@127.0.0.1:{port}/postgres", "refuses the user or the pass"),
        ("postgresql://retex:Zq7left@127.0.0.1:{closed}/postgres", "nothing listens"),
        ("postgresql://127.0.0.1:{port}/postgres?user=retex&password=Zq7left", "refuses"),
        ("postgresql://retex:{raw}@127.0.0.1:{port}/postgres", "cannot be read"),
        ("postgresql://retex:Zq7left/Xk9mid@127.0.0.1:{port}/postgres", "cannot be read"),
        ("postgresql://retex:Zq7left%zz@127.0.0.1:{port}/postgres", "cannot be read"),
        ("postgresql://retex:Zq7left%ff@127.0.0.1:{port}/postgres", "cannot be read"),
        ("postgresql+psycopg://retex:Zq7left@127.0.0.1:{port}/postgres", "cannot be read"),
        ("host=127.0.0.1 port={port} password=Zq7left Xk9mid", "cannot be read"),
        ("host=127.0.0.1 port={port} user=retex password={raw} dbname={raw}", "no such database"),
    ],
)
def test_no_error_shows_the_password(url, db, release, form, words):
    address = form.format(port=db.info.port, closed=free_port(), raw=PASSWORD)
    with pytest.raises(InputError, match=words) as error:
        publish_release(release(OLD), address)
    assert_no_password(str(error.value))
    assert error.value.__context__ is None or error.value.__suppress_context__


def test_misplaced_arguments_do_not_show_the_password(url, tmp_path):
    for arguments in ([url, tmp_path], [tmp_path, "user=retex", f"password={PASSWORD}"]):
        done = helpers.retex("publish", *arguments)
        helpers.refused(done, "a workspace, then one URL")
        assert_no_password(done.stdout + done.stderr)


def test_a_missing_extra_says_how_to_install_it():
    with pytest.raises(InputError, match=r"pip install .*\[postgres\]"):
        require_extra("postgres", "psycopg", "not_installed")
