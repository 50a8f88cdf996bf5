"""How many cores this process may use."""

import math
import os
from pathlib import Path

CGROUP_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def usable_cores() -> int:
    """The cores that the affinity mask allows, and that a container's quota can keep busy."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = map(int, CGROUP_QUOTA.read_bytes().split())
    except (OSError, ValueError):  # no such file, or a quota of "max"
        return cores
    return min(cores, math.ceil(quota / period))
