"""Publishes a workspace to PostgreSQL, imports the dashboard into Superset, and checks its figures.

python -m benchmarks.superset FOLDER [WORKSPACE]

FOLDER keeps Superset between runs, and gets a screenshot for each choice of filters. Without
WORKSPACE, the demo is made there. Both servers are its own, on loopback, and stop when it ends.
"""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
from playwright.sync_api import sync_playwright
from psycopg.sql import SQL

from benchmarks.superset import figures
from benchmarks.superset.browser import Dashboard, bundle
from benchmarks.superset.server import USER, install, superset_server
from tests.servers import PASSWORD, postgres_server

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
_NO_OTHER_HOST = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"


def retex(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "pipelines", *map(str, arguments)], check=True)


def reader(url: str) -> str:
    """Makes a role that can only read, and returns its address, with the password masked."""
    with psycopg.connect(url) as connection:
        connection.execute(SQL("create role bi login password {}").format(PASSWORD))
        connection.execute("grant usage on schema retex to bi")
        connection.execute("grant select on all tables in schema retex to bi")
    return f"postgresql+psycopg2://bi:XXXXXXXXXX@127.0.0.1:{urlsplit(url).port}/postgres"


def faults(dashboard: Dashboard, name: str, right: list[tuple]) -> list[str]:
    """Compares what the page received, and then what it printed or drew."""
    found = figures.differences(dashboard.rows(name), right)
    params = dashboard.charts[name]["params"]
    numbers = [cell for row in right for cell in row if isinstance(cell, int | float)]
    if "x_axis" in params:
        return found + ["nothing is drawn"] * (bool(right) and not dashboard.is_drawn(name))
    form = params.get("y_axis_format", ",.0f" if "column_config" in params else ",.2f")
    printed = dashboard.text(name).split()
    return found + [f"{n:{form}} is not printed" for n in numbers if f"{n:{form}}" not in printed]


def check(dashboard: Dashboard, release: Path, folder: Path) -> bool:
    passed, chosen = True, {}
    for number, filters in enumerate(figures.selections(release)):
        for column, value in filters.items() - chosen.items():
            dashboard.choose(column, value)
        chosen = filters
        dashboard.page.screenshot(path=folder / f"dashboard-{number}.png")
        right = figures.expected(release, filters)
        found = [f"{n}: {f}" for n in dashboard.charts for f in faults(dashboard, n, right[n])]
        cells = sum(isinstance(c, float) for rows in right.values() for row in rows for c in row)
        print(f"{filters or 'No filter'}: {len(right)} charts, {cells} figures, {len(found)} wrong")
        print(*found[:20], sep="\n", end="\n" * bool(found))
        passed &= not found
    print(f"Requests to other addresses, all blocked: {len(dashboard.blocked)}", *dashboard.blocked)
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("workspace", type=Path, nargs="?")
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    workspace = arguments.workspace or folder / "demo"
    chromium = shutil.which("chromium") or sys.exit("Install chromium, and put it on the PATH.")
    password = install(folder)
    if not arguments.workspace and not (workspace / "published").exists():
        retex("demo", workspace)
    with postgres_server() as url, superset_server(folder) as address:
        retex("publish", workspace, url)
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(
                executable_path=chromium, args=[*_QUIET, _NO_OTHER_HOST]
            )
            page = browser.new_page(
                viewport={"width": 1500, "height": 1720}, service_workers="block"
            )
            dashboard = Dashboard(page, address)
            try:
                dashboard.sign_in(USER, password)
                dashboard.load(bundle(reader(url)), PASSWORD)
                return 0 if check(dashboard, workspace / "published", folder) else 1
            finally:
                page.screenshot(path=folder / "last.png")


if __name__ == "__main__":
    sys.exit(main())
