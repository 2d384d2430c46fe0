"""Serves the releases' reports on this machine, since a browser follows no link to a local file."""

import contextlib
import os
import threading
import zlib
from collections.abc import Iterator
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from retex.errors import InputError
from warehouse.core.workspace import Workspace, fingerprint

_HOST = "127.0.0.1"
# Below the ports that Linux and Windows hand out by themselves.
_PORTS = range(20_000, 30_000)


def report_port(workspace: Workspace) -> int:
    """It follows from the workspace's path, so a refresh knows it before any server starts."""
    return _PORTS[zlib.crc32(os.fsencode(workspace.root)) % len(_PORTS)]


def report_url(workspace: Workspace, release_id: str) -> str:
    return f"http://{_HOST}:{report_port(workspace)}{_path(workspace, release_id)}"


@contextlib.contextmanager
def serving_reports(workspace: Workspace) -> Iterator[None]:
    """Raises OSError if the port is taken."""
    port = report_port(workspace)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            # A web site can point its own name at this machine, but the browser sends that name.
            is_local = self.headers["Host"] == f"{_HOST}:{port}"
            page = _report_at(workspace, self.path) if is_local else None
            if page is None:
                self.send_error(HTTPStatus.NOT_FOUND, "This workspace has no such release")
                return
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.end_headers()
            self.wfile.write(page)

        def log_message(self, *_: Any) -> None:
            """The terminal is kept for warnings."""

    with ThreadingHTTPServer((_HOST, port), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()


def _path(workspace: Workspace, release_id: str) -> str:
    """Ids repeat between workspaces. With the fingerprint, no link opens another's report."""
    return f"/{release_id}/{fingerprint(workspace.releases / release_id)[:12]}/report.html"


def _report_at(workspace: Workspace, path: str) -> bytes | None:
    release_id = path.removeprefix("/").partition("/")[0]
    with contextlib.suppress(InputError, OSError):
        if release_id in workspace.release_ids() and path == _path(workspace, release_id):
            return (workspace.releases / release_id / "report.html").read_bytes()
    return None
