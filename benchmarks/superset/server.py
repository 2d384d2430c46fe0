"""Installs Superset in an environment of its own, and serves it on loopback."""

import contextlib
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tests.servers import free_port, running, wait_until

REQUIREMENTS = Path(__file__).with_name("requirements.txt")
USER = "admin"
# The pixel by which Superset counts its users is built into its pages. This policy turns it off.
_CONFIG = """\
import copy

from superset.config import TALISMAN_CONFIG as _DEFAULT

TALISMAN_CONFIG = copy.deepcopy(_DEFAULT)
TALISMAN_CONFIG["content_security_policy"] |= {
    "img-src": ["'self'", "blob:", "data:"],
    "connect-src": ["'self'"],
}
RATELIMIT_ENABLED = False
"""


def _environment(home: Path) -> dict[str, str]:
    config = home / "superset_config.py"
    config.write_text(_CONFIG, encoding="utf-8")
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("SUPERSET", "PG", "PYTHON"))}
    return kept | {
        "SUPERSET_HOME": str(home),
        "SUPERSET_CONFIG_PATH": str(config),
        "SUPERSET_SECRET_KEY": secrets.token_hex(32),
        "SCARF_ANALYTICS": "false",
    }


def install(folder: Path) -> str:
    """Does whatever `folder` still lacks, and returns the password of its Superset's user."""
    programs, home = folder / "superset" / "bin", folder / "home"
    password = home / "password"
    if password.exists():
        return password.read_text(encoding="utf-8")
    print(f"Setting up Superset in {folder}; this takes a few minutes.", file=sys.stderr)
    home.mkdir(parents=True, exist_ok=True)
    if not programs.exists():
        subprocess.run([sys.executable, "-m", "venv", programs.parent], check=True)
    uv = shutil.which("uv", path=Path(sys.executable).parent) or shutil.which("uv")
    python = programs / "python"
    pip = [uv, "pip", "install", "--python", python] if uv else [python, "-m", "pip", "install"]
    subprocess.run([*pip, "--quiet", "--requirement", REQUIREMENTS], check=True)
    secret = secrets.token_hex(16)
    names = ["--username", USER, "--firstname", "Retex", "--lastname", "Check"]
    for step in (
        ["db", "upgrade"],
        ["init"],
        ["fab", "create-admin", *names, "--email", "admin@example.com", "--password", secret],
    ):
        command = [programs / "superset", *step]
        done = subprocess.run(command, env=_environment(home), capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"superset {step[0]} failed:\n{done.stdout}{done.stderr}")
    password.touch(0o600)
    password.write_text(secret, encoding="utf-8")
    return secret


@contextlib.contextmanager
def superset_server(folder: Path) -> Iterator[str]:
    """Yields the address of a Superset that holds no dashboard, data set or connection."""
    with tempfile.TemporaryDirectory(prefix="retex-superset-") as name:
        home, port, log = Path(name), free_port(), folder / "superset.log"
        shutil.copy(folder / "home" / "superset.db", home)
        log.unlink(missing_ok=True)
        serve = [
            folder / "superset" / "bin" / "superset",
            "run",
            "-h",
            "127.0.0.1",
            "-p",
            str(port),
        ]

        def listens() -> bool:
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        with running([*serve, "--with-threads"], log, env=_environment(home), cwd=home) as process:
            wait_until(listens, process, log)
            yield f"http://127.0.0.1:{port}"
