"""Time and memory of `retex publish`, with a workspace's fact_claims repeated to a given size.

python -m benchmarks.publishing WORKSPACE [CLAIMS]
"""

import resource
import shutil
import sys
import tempfile
import time
from multiprocessing import get_context
from pathlib import Path

import duckdb
import psycopg

from tests.servers import postgres_server
from warehouse.core.files import file_hash, write_json
from warehouse.core.workspace import MANIFEST, read_manifest
from warehouse.release.postgres import publish_release


def enlarge(published: Path, folder: Path, claims: int) -> None:
    file = shutil.copyfile(published / "retex.duckdb", folder / "retex.duckdb")
    with duckdb.connect(file) as database:
        database.execute("set enable_progress_bar = false")
        database.execute(
            """create or replace table fact_claims as
            select fact_claims.* replace (row_number() over () as claim_row)
            from fact_claims, range($claims // (select count(*) from fact_claims) + 1)
            limit $claims""",
            {"claims": claims},
        )
    write_json(
        folder / MANIFEST, read_manifest(published) | {"outputs": {file.name: file_hash(file)}}
    )


def main(workspace: str, claims: str = "1000000") -> None:
    with tempfile.TemporaryDirectory() as name, postgres_server() as url:
        # In a process of its own, so that its memory is not counted.
        with get_context("spawn").Pool(1) as pool:
            pool.apply(enlarge, (Path(workspace) / "published", Path(name), int(claims)))
        with psycopg.connect(url) as connection:
            connection.execute("create publication everything for all tables")
        for turn in ("First", "Second"):
            start = time.perf_counter()
            rows = publish_release(Path(name), url)
            print(f"{turn}: {rows['fact_claims']:,} claims in {time.perf_counter() - start:.0f} s")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MiB")


if __name__ == "__main__":
    main(*sys.argv[1:])
