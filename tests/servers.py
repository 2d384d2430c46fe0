"""Real PostgreSQL and Redis servers on free loopback ports. Each asks for PASSWORD."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path
from urllib.parse import quote

import psycopg
import redis

from tests.conftest import require

PASSWORD = "Zq7left@Xk9mid/Wv3right"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def running(command, log, stop=signal.SIGTERM, **options):
    with log.open("ab") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, **options)
    try:
        yield process
    finally:
        process.send_signal(stop)
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def wait_until(ready, process, log):
    deadline = time.monotonic() + 180
    while process.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(psycopg.OperationalError, redis.ConnectionError):
            if ready():
                return
        time.sleep(0.1)
    raise AssertionError(log.read_text(encoding="utf-8"))


@contextlib.contextmanager
def postgres_server():
    """Yields its URL."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=""
    )
    programs = Path(require(found, "PostgreSQL's server")).resolve().parent
    # PostgreSQL refuses to run as root, and its own user cannot enter pytest's folders.
    user = "postgres" if os.name == "posix" and os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="retex-postgres-") as name:
        folder, port = Path(name), free_port()
        (folder / "password").write_text(PASSWORD, encoding="utf-8")
        if user:
            shutil.chown(folder, user)
            shutil.chown(folder / "password", user)
        create = [programs / "initdb", "-D", "data", "-U", "retex", "--pwfile=password"]
        create += ["-A", "md5", "-E", "UTF8", "--no-locale", "--no-sync"]
        subprocess.run(create, cwd=folder, user=user, check=True, capture_output=True)
        serve = [programs / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", str(port)]
        serve += ["-k", "", "-F", "-c", "wal_level=logical"]
        url = f"postgresql://retex:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/postgres"
        with running(serve, folder / "log", signal.SIGINT, cwd=folder, user=user) as process:
            wait_until(lambda: psycopg.connect(url).close() is None, process, folder / "log")
            yield url


@contextlib.contextmanager
def redis_server():
    """Yields its URL."""
    program = require(shutil.which("redis-server"), "the program redis-server")
    with tempfile.TemporaryDirectory(prefix="retex-redis-") as name:
        log, port = Path(name) / "log", free_port()
        serve = [program, "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
        url = f"redis://:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/0"
        with running([*serve, "--requirepass", PASSWORD], log, cwd=name) as process:
            with redis.Redis.from_url(url) as client:
                wait_until(client.ping, process, log)
            yield url


def assert_no_password(text):
    for piece in ("Zq7left", "Xk9mid", "Wv3right"):
        assert piece.lower() not in text.lower()
