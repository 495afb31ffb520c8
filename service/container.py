"""The cores and memory that this process may use. In a container they are not the host's."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

_ROOT = Path("/")


def usable_cores(root: Path = _ROOT) -> int:
    """Returns the cores that the process may run on, cut to its control groups' CPU quota.

    Args:
        root: The folder that holds `proc` and `sys`.
    """
    has_affinity = hasattr(os, "sched_getaffinity")
    limits = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1]
    for group in _control_groups(root, "cpu"):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            # No quota is written as "max", or as -1.
            with suppress(OSError, ValueError):
                words = " ".join((group / name).read_text() for name in files).split()
                quota, period = map(int, words)
                if quota > 0:
                    limits.append(math.ceil(quota / period))
    return min(limits)


def usable_memory(root: Path = _ROOT) -> int:
    """Returns the machine's bytes of memory, cut to the limit of the process's control groups."""
    limits = [psutil.virtual_memory().total]
    for group in _control_groups(root, "memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                limits.append(int((group / name).read_text()))
    return min(limits)


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """Yields the folders of the process's control group and its ancestors, in cgroup v1 or v2."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            mount = root / "sys/fs/cgroup" / (controller if controllers else "")
            group = PurePosixPath(name.lstrip("/"))
            yield from (mount / each for each in (group, *group.parents))
