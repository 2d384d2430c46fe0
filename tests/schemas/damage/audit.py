from tests.schemas.damage import with_value

DAMAGE = {
    "each key is in its dimension": ("dim_countries", lambda rows: rows.head(1)),
    "delivered = used + replaced + excluded + rejected": ("row_counts", with_value(replaced=999)),
    "units and cost delivered = used + replaced + excluded + rejected": (
        "delivered_totals",
        with_value(replaced=999.0),
    ),
    "every claim counted as used is in a life table": ("level_life_tables", with_value(failures=0)),
    "the claims used are those of fact_claims": ("fact_claims", with_value(row_used=True)),
    "the cost used is that of fact_claims": ("fact_claims", with_value(cost=1.0)),
}
