"""Simulated published tables, of any size, for the report to show."""

import datetime

import numpy as np
import polars as pl

from schemas import PUBLISHED

MARKUP = "</script><img src=x onerror=console.error(1)><!--"
NAMES = [MARKUP, "光导", "Joint d'étanchéité", "constructor", 'Lens "A" {{ 1 }}']
META = {
    "as_of": "2025-12",
    "as_of_reason": "It is the last month reported whole.",
    "confidence": 0.9,
    "sampling": "cell",
    "version": "0.1.0",
    "simulated": True,
}


def release(**given):
    """Every published table. Those not given are empty, and columns not given are null."""
    tables = {}
    for name, table in PUBLISHED.items():
        empty = pl.DataFrame(schema=table.table_dtypes())
        rows = pl.concat([empty, pl.DataFrame(given.get(name))], how="diagonal_relaxed")
        tables[name] = rows.select(empty.columns).cast(dict(empty.schema)).lazy()
    return tables


def simulated_release(blocks=12, projects=3, excluded=20):
    random = np.random.default_rng(1)
    col, lit = pl.col, pl.lit
    spread = (2 / (col("failures") + 1).sqrt()).exp()
    laws = pl.DataFrame(
        {
            "product": [f"Headlamp {i // 100}" for i in range(blocks)],
            "component": [*NAMES, *(f"Part {i}" for i in range(blocks))][:blocks],
            "failures": [900 // (1 + i % 100) ** 2 for i in range(blocks)],
            "beta": random.uniform(0.6, 2.5, blocks),
        }
    ).with_columns(
        technology=lit("Standard"),
        eta=24 * ((col("failures") + 0.5) / 2e5) ** (-1 / col("beta")),
        status=pl.when(col("failures") >= 30).then(lit("validated")).otherwise(lit("pooled")),
        beta_lower=col("beta") / spread,
        beta_upper=col("beta") * spread,
        shape_fixed=col("failures") < 10,
        model=pl.when(col("failures") == 225).then(lit("mixture")).otherwise(lit("weibull")),
        ks_p_value=pl.when(col("failures") >= 10).then(2 / col("failures")),
        level=lit("component"),
        time_unit=lit("months"),
    )
    laws = laws.with_columns(eta_lower=col("eta") / spread, eta_upper=col("eta") * spread)
    others = laws.filter(status="pooled").group_by("product", maintain_order=True)
    others = others.agg(col("failures").sum(), pl.exclude("failures").first())
    library = pl.concat([laws, others.with_columns(component=lit("The others"))], how="diagonal")
    hazard = (col("age") / col("eta")) ** col("beta")
    curves = library.join(pl.DataFrame({"age": range(1, 181)}), how="cross").with_columns(
        fitted=1 - (-hazard).exp(),
        lower=1 - (-hazard / spread).exp(),
        upper=1 - (-hazard * spread).exp(),
        prediction_lower=1 - (-hazard / spread / 2).exp(),
        prediction_upper=1 - (-hazard * spread * 2).exp(),
        extrapolated=col("age") > 40,
    )
    plots = curves.filter(~col("extrapolated"), col("component") != "The others")
    plots = plots.with_columns(observed=col("fitted") * random.lognormal(0, 0.1, plots.height))

    markets = pl.DataFrame({"project": [MARKUP, *(f"P{i}" for i in range(1, projects))]})
    markets = markets.join(pl.DataFrame({"country": ["France", "中国", "US"]}), how="cross")
    markets = markets.with_columns(product=lit("Headlamp 0"), customer=lit("OEM A"))
    periods = ["2022", "2023", "2024", *(f"2025-{month:02}" for month in range(4, 13))]
    strata = markets.join(pl.DataFrame({"period": periods}), how="cross")
    strata = strata.join(pl.DataFrame({"band_start": [0, 3, 6, 12, 18, 24, 30, 36]}), how="cross")
    claims = random.poisson(3, strata.height)
    strata = strata.with_columns(claims=claims, analysed=random.binomial(claims, 0.5))

    def set_aside(count):
        return pl.select(line=pl.int_range(2, count + 2)).with_columns(
            table_name=lit("claims"),
            file=pl.format("claims/{}.csv", col("line") // 100_000),
            reason=pl.when(col("line") % 3 == 0).then(lit(MARKUP)).otherwise(lit("Too old")),
        )

    counts = {"delivered": excluded + 110, "used": 90, "replaced": 0, "excluded": excluded}
    return release(
        component_library=library.rename(
            lambda name: name.replace("eta", "eta_months", 1) if name.startswith("eta") else name
        ),
        block_populations=laws.filter(model="mixture")
        .join(pl.DataFrame({"population": [1, 2], "fraction": [0.002, 0.998]}), how="cross")
        .with_columns(eta_months=col("eta") * col("fraction"), bic=210.0, bic_weibull=260.0),
        weibull_parameters=pl.concat([laws, laws.head(3).with_columns(level=lit("life_data"))]),
        reliability_curves=curves.rename({"age": "age_months", "fitted": "unreliability"}),
        probability_plots=plots,
        failure_pareto=laws.filter(col("failures") > 0).with_columns(
            analysed="failures", failures=col("failures") * 4.0, cost=1e4 * col("beta")
        ),
        warranty_indicators=markets.select(name="project", level=lit("project"))
        .unique()
        .join(pl.DataFrame({"age_months": [3, 12]}), how="cross")
        .with_columns(claims_per_1000=col("age_months") / 2, covered_share=1.0),
        assumption_checks=laws.with_columns(
            check_name=lit("production"),
            verdict=pl.when(col("failures") == 225).then(lit("fails")).otherwise(lit("holds")),
            effect=col("failures") / 500,
            note=pl.format("A note on {}.", "component"),
        ),
        sampling_coefficients=strata.with_columns(
            coefficient=(col("analysed") / col("claims")).fill_nan(0.5), unit_months=1000.0
        ),
        sampling_comparison=laws.with_columns(
            beta_cell="beta",
            beta_single=col("beta") * 0.9,
            unreliability_24_cell=0.002,
            unreliability_24_single=0.002 / col("beta"),
            unreliability_120_cell=0.02,
            unreliability_120_single=0.015 / col("beta"),
        ),
        markets=markets.with_columns(
            units=12345.6, claims=50, warranty_months=36, last_month=datetime.date(2025, 12, 1)
        ),
        notices={
            "severity": ["info", "warning"],
            "subject": ["claims", "claims"],
            "code": ["a", "b"],
            "message": ["A warranty of 24 months is assumed.", f"Unknown code {MARKUP}."],
        },
        row_counts=[{"table_name": "claims", "rejected": 20, **counts}],
        rejected_rows=set_aside(20).with_columns(column_name=lit("mis"), value=lit(MARKUP)),
        excluded_rows=set_aside(excluded),
        deliveries=[{"table_name": "claims", "file": "0.csv", "sha256": "ab" * 32, "bytes": 9}],
    )
