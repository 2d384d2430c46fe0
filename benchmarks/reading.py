"""Times the reader on simulated claims, against polars given the types in advance."""

import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from schemas.delivered.warranty import Claims
from warehouse.reading import ReadingSettings, read_table


def simulated_claims(count: int) -> pl.DataFrame:
    rng = np.random.default_rng(0)
    made, lag, age, cents = (pl.Series(rng.integers(n, size=count)) for n in (1500, 99, 999, 99999))
    number, start = pl.int_range(count), pl.lit(date(2019, 1, 1))
    return pl.select(
        claim_id=pl.format("C{}", number),
        project=pl.format("Project {}", number % 40),
        country=pl.format("Country {}", number % 7),
        vin=pl.format("VF1RFB00{}", number + 100_000_000),
        production_date=start + pl.duration(days=made),
        sale_date=start + pl.duration(days=made + lag),
        repair_date=start + pl.duration(days=made + lag + age),
        mileage_km=age * 40.0,
        cost=(cents / 100).round(2),
    )


def best_seconds(run: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    return min(times)


def main(count: int) -> None:
    claims = simulated_claims(count)
    with tempfile.TemporaryDirectory() as folder:
        clean, french = Path(folder, "clean.csv"), Path(folder, "french.csv")
        claims.write_csv(clean)
        with french.open("wb") as file:
            file.write("Réclamations\r\n\r\n".encode("cp1252"))
            claims.write_csv(
                file,
                separator=";",
                decimal_comma=True,
                date_format="%d/%m/%Y",
                line_terminator="\r\n",
            )
        baseline = best_seconds(partial(pl.read_csv, clean, schema=claims.schema))
        print(f"polars, clean.csv: {baseline:.2f} s")
        for path in (clean, french):
            read = partial(read_table, path, Claims, ReadingSettings())
            if not read().rows.select(claims.columns).equals(claims):
                raise SystemExit(f"{path.name} is misread")
            seconds = best_seconds(read)
            print(f"Retex, {path.name}: {seconds:.2f} s, {seconds / baseline:.1f} times polars")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5_000_000)
