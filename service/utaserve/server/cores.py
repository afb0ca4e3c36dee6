"""How many cores this process may really use."""

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath


def usable_cores(root: Path = Path("/")) -> int:
    """The cores that it may run on, capped by any CPU quota of its container."""
    if hasattr(os, "sched_getaffinity"):
        visible = len(os.sched_getaffinity(0))
    else:
        visible = os.cpu_count() or 1
    quotas = (_quota(folder) for folder in _control_groups(root))
    return min([visible, *(math.ceil(quota) for quota in quotas if quota)])


def _control_groups(root: Path) -> Iterator[Path]:
    """Its own groups and their ancestors, since a quota on any of them binds."""
    mount = root / "sys/fs/cgroup"
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            group = PurePosixPath(name.lstrip("/"))
            for folder in (group, *group.parents):
                yield mount / ("cpu" if controllers else "") / folder


def _quota(group: Path) -> float | None:
    version_2 = _read(group / "cpu.max").split()
    time, period = version_2 or (_read(group / f"cpu.cfs_{x}_us") for x in ("quota", "period"))
    return int(time) / int(period) if time.isdigit() and period.isdigit() else None


def _read(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
