"""Runs the benchmarks of docs/performance.md, or those named: python -m benchmarks [NAME...]"""

import subprocess
import sys

SPEED = ("refresh", "fits", "start_up")

for name in sys.argv[1:] or SPEED:
    print(f"\n== {name}", flush=True)
    if status := subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]):
        sys.exit(status)
