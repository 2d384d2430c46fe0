"""Publishing to a real PostgreSQL server."""

import datetime
import math
import threading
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
from warehouse.release import postgres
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
        connection.execute("drop schema if exists retex cascade")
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
        found = pl.DataFrame(rows(db, f"select * from {path}"), expected.schema, orient="row")
        assert_frame_equal(found, expected, check_exact=True, check_row_order=False)
        comments = rows(
            db,
            "select description from pg_description"
            f" where objoid = '{path}'::regclass order by objsubid",
        )
        columns = [column.description for column in table.table_columns().values()]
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
    assert rows(db, 'select * from retex.a order by "order"') == awkward.rows()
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
        "create view retex.mine as select * from retex.a; create role bi;"
        " grant usage on schema retex to bi; grant select on retex.a, retex.mine to bi"
    )
    publish_release(
        release("create table a as select 'n' added, 2 x; create table c as select 3"), url
    )
    assert rows(db, "select * from retex.b") == []
    assert rows(db, "select * from retex.c") == [(3,)]
    db.execute("set role bi")
    assert rows(db, "select * from retex.mine") == [(2, None)]
    assert rows(db, "select added from retex.a") == [("n",)]
    publish_release(old, url)
    assert rows(db, "select * from retex.mine") == [(1, 1)]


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
    db.execute("insert into retex.kept values (7)")
    publish_release(release(NEW), url)
    assert rows(db, "select * from retex.kept") == [(7,)]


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
