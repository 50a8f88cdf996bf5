"""The time and peak memory of a whole command."""

import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

# A process inherits its parent's peak memory. So a small one, and not the benchmark, starts the command.
LAUNCHER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(json.dumps([time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss]))
"""
BYTES_A_UNIT = 1 if sys.platform == "darwin" else 1024


class Cost(NamedTuple):
    seconds: float
    peak_bytes: int


def run_python(*arguments: str | Path) -> Cost:
    """Run this interpreter with the arguments, from its start to its exit."""
    launch = [sys.executable, "-c", LAUNCHER, sys.executable, *map(str, arguments)]
    seconds, peak = json.loads(subprocess.check_output(launch))
    return Cost(seconds, peak * BYTES_A_UNIT)


def run_segcut(image: Path, seeds: Path, mask: Path) -> Cost:
    return run_python("-m", "segcut", image, "--seeds", seeds, "-o", mask, "--quiet")
