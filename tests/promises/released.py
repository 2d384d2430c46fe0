"""The released versions of Retex, and running code as a user would."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]


class Released(NamedTuple):
    version: str
    format_version: int
    commit: str


# One line for each release, oldest first. No line is ever changed or removed.
RELEASED = [
    Released("0.1.0", 1, "cd0f86736dd9e3336e93b57fce5394b01770d8ea"),
]


def python(code, *arguments, cwd=None, status=0):
    """Runs Python with the Retex in the folder `code`, whichever Retex is installed."""
    # The developer's own RETEX_WEBHOOK, for one, must not hear of these runs.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("RETEX_")}
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd or code,
        env=environment | {"PYTHONPATH": str(code), "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert done.returncode == status, f"{arguments}\n{done.stdout}\n{done.stderr}"
    return done
