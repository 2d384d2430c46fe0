"""CPU time of `retex tree` beside SCRAM's: python -m benchmarks.fault_trees FOLDER. Linux only.

Each tree is one process of each program, so start-up and reading are counted. Both give the exact
probability. SCRAM cannot skip cut sets, and `-l 1` keeps its work on them to the least.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree


def run(command: list[str], cap_seconds: int) -> tuple[float, float, bytes | None]:
    """CPU seconds, peak MB, and the output if the command succeeded."""

    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (cap_seconds, cap_seconds))

    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(command, stdout=output, preexec_fn=cap)
        _, status, usage = os.wait4(process.pid, 0)
        output.seek(0)
        seconds = usage.ru_utime + usage.ru_stime
        return seconds, usage.ru_maxrss / 1024, None if status else output.read()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", help="Names of trees. By default, all but nus9601.")
    parser.add_argument("--cap-seconds", type=int, default=60, help="Of CPU, for each process.")
    parser.add_argument("--count", action="store_true", help="Retex also counts all cut sets.")
    options = parser.parse_args()
    names = sorted(path.stem for path in options.folder.glob("*.xml") if path.stem != "nus9601")
    retex = [sys.executable, "-m", "pipelines", "tree", "--format", "json"]
    retex += [] if options.count else ["--no-count"]
    scram = ["scram", "--bdd", "--probability", "true", "-l", "1"]
    our_total = their_total = 0.0
    print("tree        retex_s  retex_mb  scram_s  scram_mb  outcome")
    for name in options.only or names:
        path = str(options.folder / f"{name}.xml")
        our_seconds, our_mb, ours = run([*retex, path], options.cap_seconds)
        their_seconds, their_mb, theirs = run([*scram, path], options.cap_seconds)
        if ours and theirs:
            (found,) = ElementTree.fromstring(theirs).iter("sum-of-products")
            ratio = json.loads(ours)[0]["probability"] / float(found.attrib["probability"])
            outcome = "agree" if abs(ratio - 1) < 1e-5 else "DIFFER"
        else:
            unsolved = [who for who, output in (("Retex", ours), ("SCRAM", theirs)) if not output]
            outcome = f"not solved by {' or '.join(unsolved)}"
        our_total, their_total = our_total + our_seconds, their_total + their_seconds
        figures = f"{our_seconds:8.2f} {our_mb:9.0f} {their_seconds:8.2f} {their_mb:9.0f}"
        print(f"{name:10} {figures}  {outcome}", flush=True)
    print(f"Retex {our_total:.1f} s, SCRAM {their_total:.1f} s: {our_total / their_total:.2f}")


if __name__ == "__main__":
    main()
