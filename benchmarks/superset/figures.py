"""What each chart of the dashboard must show, by SQL of its own on the release's DuckDB file."""

import datetime
import math
from pathlib import Path
from typing import Any

import duckdb
import yaml

DASHBOARD = Path(__file__).parents[2] / "dashboards" / "superset"

# A month in service spans the exact ages from `since` to `until`, with its claims spread evenly.
_SLICE = """
with chosen as (
    select project, country, currency
    from dim_projects, dim_countries
    where product = coalesce($product, product) and project = coalesce($project, project)
        and country = coalesce($country, country)
),
spans as (
    select
        project, country, mis,
        if(age_rule = 'completed', mis, greatest(mis - 0.5, 0)) as since,
        if(age_rule = 'completed', mis + 1, least(mis + 0.5, warranty_months)) as until
    from (select project, country, warranty_months from markets)
    join dim_projects using (project), dim_ages
),
steps as (
    select project, country, mis, age, 0.5 / (until - since) as share
    from (select *, mis + unnest([0, 0.5, 1])::double as age from spans)
    where age > since and age <= until
),
claimed as (from fact_claims join chosen using (project, country)),
cells as (from fact_exposure join chosen using (project, country)),
ages as (
    select
        grouping(project, production_month) as kind, project, production_month, age,
        any_value(currency) as currency,
        nullif(sum(parts_observed), 0) as parts,
        1000 * sum(share * (claims + second_claims)) / parts as rate,
        sum(share * full_cost) / parts as cost,
        nullif(sum(represented_exposure), 0) as represented
    from cells join steps using (project, country, mis)
    group by grouping sets ((age), (project, age), (production_month, age))
),
curves as (
    select
        kind, project, production_month, age, currency, represented,
        parts / first(parts) over younger as matured,
        if(count(rate) over younger = 2 * age, sum(rate) over younger, null) as rate,
        if(count(cost) over younger = 2 * age, sum(cost) over younger, null) as cost
    from ages
    window younger as (partition by kind, project, production_month order by age)
),
whole as (from curves where kind = 3)
"""
_AT = "max({0}) filter (age = {1})"
_MATURED = "max(rate) filter (age = {0} and matured >= 0.25)"
_BY_CAUSE = """if((select count(represented) from whole w where w.age <= {0}) = 2 * {0},
    1000 * coalesce(sum(share * weight / represented) filter (age <= {0}), 0), null)"""
# By the name of the chart's file. The columns are its groups, then its measures.
QUERIES = {
    "parts_claimed": "select count(*) from claimed where part <> 0",
    "per_1000": "select max(rate) from whole where age = 12",
    "unrepresented": "select sum(unrepresented_claims) / nullif(sum(claims), 0) from cells",
    "rate_by_age": "select age, rate from whole",
    "cost_by_age": """select age,
        if((select count(distinct currency) from cells) > 1, null, cost) from whole""",
    "rate_by_production": f"""select production_month, {_MATURED.format(3)}, {_MATURED.format(12)}
        from curves where production_month is not null group by 1""",
    "projects": f"""select project, any_value(currency), {_AT.format("rate", 12)},
        {_AT.format("rate", 3)}, {_AT.format("cost", 12)}
        from curves where project is not null group by 1""",
    "cost_by_repair": """select repair_month, if(count(distinct currency) > 1, null, sum(cost))
        from claimed where repair_month is not null group by 1""",
    "rate_by_component": f"""select cause, {_BY_CAUSE.format(12)}, {_BY_CAUSE.format(3)}
        from (
            select age, share, weight, coalesce(component, case outcome
                when 'customer' then 'Customer''s responsibility'
                when 'no_trouble_found' then 'No trouble found' end, 'No component named') as cause
            from claimed join steps using (project, country, mis)
            where weight is not null and mis <= 12
            union all select age, 0, 0, 'No trouble found' from whole
        ) join whole using (age) group by cause""",
    "reserve": """select product, currency, expected, cost, cost_lower, cost_upper, note
        from warranty_reserve where basis = 'reserve' and horizon = 'end of warranty'
        and product = coalesce($product, product)""",
}


def definitions(kind: str) -> dict[str, Any]:
    """The dashboard's files of one kind, by name."""
    files = sorted((DASHBOARD / kind).rglob("*.yaml"))
    return {file.stem: yaml.safe_load(file.read_bytes()) for file in files}


def columns_of(params: dict[str, Any]) -> list[str]:
    """A chart's groups, then its measures."""
    lists = (
        params.get(kind, []) for kind in ("x_axis", "all_columns", "groupby", "metric", "metrics")
    )
    return [name for each in lists for name in ([each] if isinstance(each, str) else each)]


def expected(release: Path, filters: dict[str, str]) -> dict[str, list[tuple]]:
    values = dict.fromkeys(("product", "project", "country")) | filters
    manifest = yaml.safe_load((release / "manifest.json").read_bytes())
    with duckdb.connect(release / "retex.duckdb", read_only=True) as database:
        rows = {n: database.execute(_SLICE + q, values).fetchall() for n, q in QUERIES.items()}
    return rows | {"release": [(manifest["id"], manifest["as_of"])]}


def selections(release: Path) -> list[dict[str, str]]:
    """No filter; the country with the most claims; and its project with the most, there."""
    with duckdb.connect(release / "retex.duckdb", read_only=True) as database:
        ((country, project),) = database.sql(
            "select country, project from fact_claims group by all order by count(*) desc, 1, 2"
            " limit 1"
        ).fetchall()
    return [{}, {"country": country}, {"country": country, "project": project}]


def differences(shown: list[tuple], right: list[tuple], tolerance: float = 1e-9) -> list[str]:
    """The rows that differ by more than rounding, in any order."""

    def plain(cell: Any) -> Any:
        if isinstance(cell, datetime.date):
            return cell.strftime("%Y-%m")
        return cell if cell is None or isinstance(cell, str) else float(cell)

    def same(one: Any, other: Any) -> bool:
        numbers = isinstance(one, float) and isinstance(other, float)
        return (
            math.isclose(one, other, rel_tol=tolerance, abs_tol=1e-9) if numbers else one == other
        )

    if len(shown) != len(right):
        return [f"{len(shown)} rows instead of {len(right)}"]
    tables = (sorted(([*map(plain, row)] for row in rows), key=str) for rows in (shown, right))
    return [
        f"{one} instead of {other}"
        for one, other in zip(*tables, strict=True)
        if len(one) != len(other) or not all(map(same, one, other))
    ]
