import pytest

from warehouse.audit.column_lineage import trace

INPUTS = {"a": ["k", "x", "y"], "b": ["k", "z"], "free": None}


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("select x + z as r from a join b using (k) where y > 0", "a.x b.z"),
        ("select x as p, 2 * p as r from a", "a.x"),
        ("select y as x, x as r from a", "a.x"),
        ("select x as r, y from a union all by name select k as y, z as r from b", "a.x b.z"),
        ("select x as r, y from a union all select k as y, z as r from b", "a.x b.k"),
        ("select x as r from a except select z from b", "a.x"),
        ("with s (r) as (select y from a) select * from s", "a.y"),
        ("select * replace (y as r) from (select x as r, y from a)", "a.y"),
        ("select k as r from a full join b using (k)", "a.k b.k"),
        ("select (select max(z) + x from b) as r from a", "a.x b.z"),
        ("select x + m as r from a, free", "a.x free.m"),
        ("select count(*) as r from a", "."),
    ],
)
def test_sources(sql, expected):
    assert sorted(map(".".join, trace(sql, INPUTS)["r"])) == expected.split()


def test_a_join_with_no_select_keeps_both_tables():
    sql = "with p as (from a join b using (k)) select x, y from p"
    traced = trace(sql, {"a": ["k", "x"], "b": ["k", "y"]})
    assert traced == {"x": {("a", "x")}, "y": {("b", "y")}}
