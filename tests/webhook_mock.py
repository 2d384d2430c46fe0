"""A webhook on loopback that records what it is sent."""

import contextlib
import http.server
import json
import threading
import types

SECRET = "s3cret-token"


@contextlib.contextmanager
def mock_webhook(monkeypatch, status=200):
    """With no status, it never answers."""
    calls, closing = [], threading.Event()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            calls.append({"path": self.path, **json.loads(body or "{}")})
            if status is None:
                closing.wait()
                return
            self.send_response(status)
            self.send_header("Location", "/moved")
            self.end_headers()

        def do_GET(self):
            self.do_POST()

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("RETEX_WEBHOOK", raising=False)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/{SECRET}"
        try:
            yield types.SimpleNamespace(url=url, calls=calls, setting=f'webhook = "{url}"\n')
        finally:
            closing.set()
            server.shutdown()
