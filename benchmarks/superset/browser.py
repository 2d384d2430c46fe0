"""Uses Superset as a person would: signs in, imports the dashboard, filters it and reads it."""

import datetime
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import yaml
from playwright.sync_api import Page, Response, Route, expect

from benchmarks.superset.figures import DASHBOARD, columns_of, definitions

_DATABASE = "databases/Retex.yaml"


def bundle(database_uri: str) -> bytes:
    """The ZIP file that Superset imports, made as the BI guide says, with this connection."""
    with tempfile.TemporaryDirectory() as name:
        folder, archive = (
            shutil.copytree(DASHBOARD, Path(name, "superset")),
            Path(name, "retex.zip"),
        )
        database = definitions("databases")["Retex"] | {"sqlalchemy_uri": database_uri}
        (folder / _DATABASE).write_text(yaml.safe_dump(database), encoding="utf-8")
        subprocess.run([sys.executable, "-m", "zipfile", "-c", archive, folder], check=True)
        return archive.read_bytes()


class Dashboard:
    def __init__(self, page: Page, address: str) -> None:
        self.page, self.address = page, address
        self.blocked: list[str] = []
        self.charts = definitions("charts")
        self._ids: dict[str, int] = {}
        self._answers: dict[int, Response] = {}
        page.set_default_timeout(180_000)
        page.context.route(lambda url: not url.startswith(f"{address}/"), self._block)
        page.on("response", self._keep)

    def _block(self, route: Route) -> None:
        self.blocked.append(route.request.url)
        route.abort()

    def _keep(self, response: Response) -> None:
        if "/api/v1/chart/data" in response.url:
            form = json.loads(response.request.post_data or "{}").get("form_data", {})
            self._answers[form.get("slice_id")] = response

    def sign_in(self, user: str, password: str) -> None:
        self.page.goto(f"{self.address}/login/?next=/health")
        self.page.fill("#username", user)
        self.page.fill("#password", password)
        self.page.click("[type=submit]")
        self.page.wait_for_url(lambda url: "/login/" not in url)

    def load(self, content: bytes, database_password: str) -> None:
        """Sends the file as the Import button does, and opens the dashboard."""
        api, request = f"{self.address}/api/v1", self.page.request
        token = request.get(f"{api}/security/csrf_token/").json()["result"]
        file: Any = {"name": "retex.zip", "mimeType": "application/zip", "buffer": content}
        form = {"formData": file, "passwords": json.dumps({_DATABASE: database_password})}
        done = request.post(
            f"{api}/dashboard/import/", headers={"X-CSRFToken": token}, multipart=form
        )
        if not done.ok:
            raise SystemExit(f"Superset refused the dashboard: {done.text()}")
        slug = definitions("dashboards")["Warranty"]["slug"]
        listed = request.get(f"{api}/dashboard/{slug}/charts").json()["result"]
        ids = {chart["slice_name"]: chart["id"] for chart in listed}
        self._ids = {name: ids[chart["slice_name"]] for name, chart in self.charts.items()}
        self.page.goto(f"{self.address}/superset/dashboard/{slug}/?expand_filters=1")
        self._wait()

    def choose(self, column: str, value: str) -> None:
        box = self.page.get_by_role("combobox", name=column.title())
        box.click(force=True)
        box.fill(value)
        self.page.locator(".ant-select-dropdown:visible").get_by_title(value, exact=True).click()
        self.page.keyboard.press("Escape")
        for name in self.charts.keys() - {"release", *["reserve"] * (column != "product")}:
            del self._answers[self._ids[name]]
        self.page.get_by_role("button", name="Apply filters").click()
        self._wait()

    def _wait(self) -> None:
        for _ in range(900):
            if self._answers.keys() >= set(self._ids.values()):
                break
            self.page.wait_for_timeout(200)
        expect(self.page.locator(".chart-container .loading")).to_have_count(0, timeout=60_000)
        self.page.wait_for_timeout(2000)

    def rows(self, name: str) -> list[tuple]:
        """The figures that the page received for a chart."""
        answer = self._answers[self._ids[name]].json()
        if "result" not in answer:
            raise SystemExit(f"The chart {name} failed: {answer}")
        params = self.charts[name]["params"]
        columns = columns_of(params)

        def cell(column: str, value: Any) -> Any:
            is_date = "time_grain_sqla" in params and column == params["x_axis"]
            return datetime.datetime.fromtimestamp(value / 1000, datetime.UTC) if is_date else value

        return [tuple(cell(c, row.get(c)) for c in columns) for row in answer["result"][0]["data"]]

    def text(self, name: str) -> str:
        """What the chart has printed on the page."""
        return self.page.locator(f"#chart-id-{self._ids[name]}").inner_text()

    def is_drawn(self, name: str) -> bool:
        return self.page.locator(f"#chart-id-{self._ids[name]} canvas").count() > 0
