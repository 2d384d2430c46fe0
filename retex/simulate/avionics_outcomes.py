"""Every way in which an event can unfold, with its rate. The true indicators are sums of these."""

import polars as pl

from retex.simulate.avionics_design import UNITS

CODES = {
    "C": "hardware",
    "H": "hardware",  # with no operational effect, or that no test detects
    "L": "software",
    "E": "external",
    "PNC": "no_fault_found",
    "P": "scheduled",
}
CO_REMOVED = 0.35  # the chance that a crew also removes an accused unit that is healthy
_WRONGLY_ACCUSED = 0.06
_SOFTWARE_WARNS = 0.6
# Per predicted hardware failure of the unit.
_FALSE_ALARMS, _CREW_COMPLAINTS, _SCHEDULED = 0.16, 0.04, 0.08


def outcomes(failures: pl.DataFrame, coverage: pl.DataFrame) -> pl.DataFrame:
    """A row per outcome: the `unit` removed, its codes, the units `accused`, and `rate` an hour."""
    col, lit = pl.col, pl.lit
    groups = (
        failures.join(coverage.filter("built_in"), on=["equipment", "failure_id"])
        .with_columns(group=col("unit").unique().sort().implode().over("equipment", "test_id"))
        .select("failure_id", "group")
    )
    neighbours = UNITS.select(
        "unit", neighbour=col("unit").shift().fill_null(col("unit").last()).over("equipment")
    )
    rows = failures.join(groups, on="failure_id", how="left", maintain_order="left").join(
        neighbours, on="unit", maintain_order="left"
    )
    hardware, software, external = (col("cause") == c for c in ("hardware", "software", "external"))
    covered, predicted = col("covered"), col("rate_per_hour") * col("installed")
    true = predicted * col("factor")
    warned = true * (1 - col("missed"))
    contractual = col("operational") & (covered | col("on_bench"))
    code = pl.when(contractual).then(lit("C")).otherwise(lit("H"))
    itself, nobody = pl.concat_list("unit"), lit([], pl.List(pl.String))
    size = col("group").list.len()
    in_group = pl.when(size > 3).then(lit("more")).otherwise(size.cast(pl.String))

    def outcome(
        where: pl.Expr,
        rate: pl.Expr,
        code: pl.Expr,
        detection: str | None,
        localisation: pl.Expr | None = None,
        accused: pl.Expr = nobody,
    ) -> pl.DataFrame:
        return rows.filter(where).select(
            "equipment",
            "unit",
            "part",
            rate=rate,
            reliability_code=code,
            detection=lit(detection, pl.String),
            localisation=lit(detection, pl.String) if localisation is None else localisation,
            accused=accused,
        )

    wrong, other = _WRONGLY_ACCUSED, pl.concat_list("neighbour")
    return pl.concat(
        [
            outcome(covered, warned * (1 - wrong), code, "detected", in_group, col("group")),
            outcome(covered, warned * wrong, code, "detected", lit("missed"), other),
            outcome(covered, true - warned, code, "missed"),
            outcome(hardware & ~covered, true, code, "not_testable"),
            outcome(software, predicted * _SOFTWARE_WARNS, lit("L"), "detected", lit("1"), itself),
            outcome(software, predicted * (1 - _SOFTWARE_WARNS), lit("L"), "missed"),
            outcome(external, predicted, lit("E"), "not_testable"),
            outcome(
                hardware, predicted * _FALSE_ALARMS, lit("PNC"), "detected", lit("missed"), itself
            ),
            outcome(hardware, predicted * _CREW_COMPLAINTS, lit("PNC"), None),
            outcome(hardware, predicted * _SCHEDULED, lit("P"), None),
        ]
    ).with_columns(healthy=col("accused").list.set_difference(itself).list.sort())


def truth(outcomes: pl.DataFrame) -> pl.DataFrame:
    """A row per equipment, perimeter and indicator, then per unit and mean time between events."""
    col = pl.col
    rate, code, detected = col("rate"), col("reliability_code"), col("detection") == "detected"
    along = rate * CO_REMOVED * col("healthy").list.len()

    def share(numerator: pl.Expr, denominator: pl.Expr) -> pl.Expr:
        return rate.filter(numerator).sum() / rate.filter(denominator).sum()

    both = {"detection": share(detected, col("detection").is_not_null())} | {
        f"isolation_{n}": share(col("localisation").is_in(list("123"[:n])), detected)
        for n in (1, 2, 3)
    }
    # The contractual perimeter holds no healthy unit, so these two have no meaning there.
    operational = {
        "false_alarm": share(detected & (code == "PNC"), detected),
        "no_fault_found": (rate.filter(code == "PNC").sum() + along.sum()) / (rate + along).sum(),
    }
    rates = [
        rows.group_by("equipment")
        .agg(**indicators)
        .unpivot(index="equipment", variable_name="indicator")
        .with_columns(perimeter=pl.lit(perimeter))
        for perimeter, rows, indicators in (
            ("contractual", outcomes.filter(code == "C"), both),
            ("operational", outcomes, both | operational),
        )
    ]
    healthy = (
        outcomes.filter(col("healthy").list.len() > 0)
        .explode("healthy")
        .select(unit="healthy", rate=rate * CO_REMOVED, reliability_code=pl.lit("PNC"))
    )
    hardware = code.replace_strict(CODES) == "hardware"
    units = (
        pl.concat([outcomes.select(healthy.columns), healthy])
        .join(UNITS, on="unit", maintain_order="left")
        .group_by("equipment", "unit")
        .agg(
            mtbur_hours=col("installed").first() / rate.filter(code != "P").sum(),
            mtbf_hours=col("installed").first() / rate.filter(hardware).sum(),
        )
        .unpivot(index=["equipment", "unit"], variable_name="indicator")
    )
    key = ["equipment", "perimeter", "unit", "indicator"]
    return pl.concat([*rates, units], how="diagonal").select(*key, "value").sort(key)
