import contextlib
import re
import socket
import subprocess
import sys
import threading
import time

import dagster as dg
import filelock
import pytest
from playwright.sync_api import expect, sync_playwright

from pipelines.refresh import open_instance
from schemas import PUBLISHED
from tests.helpers import published, refused, retex, workspace_with
from warehouse.release.report_server import report_port

LIFE = {"life_data": "time,state\n30,F\n80,F\n150,F\n400,F\n500,S\n"}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def eventually(found, seconds=600):
    deadline = time.monotonic() + seconds
    while not (result := found()):
        assert time.monotonic() < deadline
        time.sleep(0.5)
    return result


def test_a_taken_port_is_refused(tmp_path):
    workspace_with(tmp_path, LIFE)
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        refused(retex("serve", tmp_path, "--port", port), f"port {port} is taken", "--port")


def test_a_workspace_is_served_once(tmp_path):
    with filelock.FileLock(workspace_with(tmp_path, LIFE).scratch / "serve.lock"):
        refused(retex("serve", tmp_path, "--port", free_port()), "already served")


@contextlib.contextmanager
def browsing(chromium, *addresses):
    """Fails on a console error, or a request to another address, which is also blocked."""
    complaints = []

    def block(route):
        complaints.append(route.request.url)
        route.abort()

    with sync_playwright() as playwright:
        rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=chromium, args=[rules])
        page = browser.new_page(viewport={"width": 1500, "height": 1100})
        known = "|".join(map(re.escape, addresses))
        page.context.route(re.compile(f"^(?!(blob:)?({known})/)"), block)
        page.on("console", lambda m: m.type == "error" and complaints.append(m.text))
        page.on("pageerror", lambda error: complaints.append(error))
        yield page
    assert complaints == []


def test_the_daemon_fires_the_schedule_and_the_ui_shows_the_assets(tmp_path, program):
    chromium, port = program("chromium"), free_port()
    address = f"http://127.0.0.1:{port}"
    settings = '[schedule]\ncron = "* * * * *"\ntime_zone = "Asia/Shanghai"\nwatch_inbox = true\n'
    workspace = workspace_with(tmp_path / "démo [演示] x=1", LIFE, settings)
    command = [sys.executable, "-m", "pipelines", "serve", workspace.root, "--port", str(port)]
    server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    said = []
    reader = threading.Thread(target=lambda: said.extend(server.stdout), daemon=True)
    reader.start()
    try:
        eventually(lambda: address.encode() in b"".join(said) or server.poll() is not None)
        assert server.poll() is None
        with open_instance(workspace) as instance:
            fired = dg.RunsFilter(tags={"dagster/schedule_name": "monthly_refresh"})
            run_id = eventually(lambda: instance.get_runs(fired), 180)[-1].run_id
            # One run is enough: the next would replace what the page is to show.
            for state in instance.all_instigator_state():
                if state.instigator_name == "monthly_refresh":
                    instance.stop_schedule(state.instigator_origin_id, state.selector_id, None)
            eventually(lambda: instance.get_run_by_id(run_id).is_finished)
            assert instance.get_run_by_id(run_id).is_success
        rows = published(workspace.root, "row_counts").height
        assert published(workspace.root, "deliveries")["table_name"].to_list() == ["life_data"]

        with browsing(chromium, address, f"http://127.0.0.1:{report_port(workspace)}") as page:
            page.goto(f"{address}/assets/row_counts")
            table = PUBLISHED["row_counts"]
            column = next(iter(table.table_columns().values()))
            try:
                for text in (table.table_description()[:25], column.name, column.description):
                    expect(page.locator("body")).to_contain_text(text, timeout=90_000)
                count = re.compile(rf"Row count\s+{rows}\s")
                expect(page.locator("body")).to_contain_text(count, use_inner_text=True)
            finally:
                page.screenshot(path=tmp_path / "asset.png")
            page.goto(f"{address}/assets/row_counts?view=checks")
            try:
                for text in ("every_row_is_accounted_for", re.compile("Passed|Succeeded")):
                    expect(page.locator("body")).to_contain_text(text, timeout=60_000)
            finally:
                page.screenshot(path=tmp_path / "check.png")
            page.goto(f"{address}/assets/release")
            with page.context.expect_page(timeout=60_000) as opened:
                page.locator('a[href$="report.html"]').first.click(timeout=60_000)
            expect(opened.value).to_have_title(re.compile("Reliability report"))
    finally:
        server.kill()
        # Every descendant holds this pipe, so it ends only when they all have.
        reader.join(180)
        print(b"".join(said).decode(errors="replace"))
    assert not reader.is_alive()
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port))
