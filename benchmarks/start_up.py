"""Times `retex --help` and `retex query` against a Python that only imports DuckDB.

Give a refreshed workspace, or a demo is built first. Bytecode is cached, as in an installed copy.
"""

import os
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

ROUNDS = 15
RETEX = str(Path(sysconfig.get_path("scripts"), "retex"))
BASELINE = "import duckdb"


def seconds(command: Sequence[str], environment: dict[str, str]) -> tuple[float, float]:
    """Elapsed and CPU time. Windows does not report a child's CPU time, which is then 0."""
    before, start = os.times(), time.perf_counter()
    subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=True)
    elapsed, after = time.perf_counter() - start, os.times()
    user = after.children_user - before.children_user
    return elapsed, user + after.children_system - before.children_system


def main(workspace: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        if workspace is None:
            workspace = str(Path(scratch, "demo"))
            demo = subprocess.run([RETEX, "demo", workspace], capture_output=True, check=False)
            if demo.returncode:
                sys.exit(demo.stderr.decode(errors="replace"))
        environment = {**os.environ, "PYTHONPYCACHEPREFIX": str(Path(scratch, "bytecode"))}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        commands = {
            BASELINE: [sys.executable, "-c", BASELINE],
            "retex --help": [RETEX, "--help"],
            "retex query": [RETEX, "query", workspace, "from weibull_parameters limit 10"],
            "retex query, show tables": [RETEX, "query", workspace, "show tables"],
        }
        # The commands take turns, to share any other load. The first round writes the bytecode.
        rounds = [
            {name: seconds(command, environment) for name, command in commands.items()}
            for _ in range(ROUNDS + 1)
        ][1:]
    # Means, because a child's CPU time is counted in ticks of 10 ms.
    for index, clock in enumerate(("elapsed", "CPU")):
        means = {name: statistics.mean(r[name][index] for r in rounds) for name in commands}
        if baseline := means.pop(BASELINE):
            print(f"{BASELINE}: {baseline:.3f} s {clock}")
            for name, mean in means.items():
                print(f"{name}: {mean:.3f} s {clock}, {mean / baseline:.1f} times {BASELINE}")


if __name__ == "__main__":
    main(*sys.argv[1:])
