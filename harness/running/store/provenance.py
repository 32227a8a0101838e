"""The machine and the software that a run is made with."""

import os
import platform
import re
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from exact import __version__
from harness.formatting import counted

DISTRIBUTION = "dtw-mean-harness"
_CHECKOUT = Path(__file__).resolve().parents[3]


def describe_run(libraries: Mapping[str, str]) -> dict[str, Any]:
    versions = {
        DISTRIBUTION: __version__,
        "python": platform.python_version(),
        **dict(sorted(libraries.items())),
    }
    return {
        "started": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "versions": versions,
        "commit": own_commit(),
        "hardware": f"{processor()}, {counted(usable_cores(), 'core')}, {platform.system()} {platform.machine()}",
    }


def usable_cores() -> int:
    """The cores that this process may use, within a container's or a batch system's limits."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # There is no such file, or it says "max".
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, -(-quota // period))
    return cores


def own_commit(*outputs: Path) -> str | None:
    """From the harness's checkout, or as pip noted it when installing from git.

    It ends in "-dirty" if the checkout has changes, other than in its folders `outputs`.
    """
    with suppress(OSError, subprocess.SubprocessError, metadata.PackageNotFoundError):
        if (_CHECKOUT / ".git").exists():
            command = ["git", "--no-optional-locks", "status", "--porcelain=v2", "--branch", "-uno"]
            command += [f":(exclude){folder.resolve()}" for folder in outputs]
            status = subprocess.run(
                command, cwd=_CHECKOUT, capture_output=True, timeout=10, check=True
            ).stdout
            if head := re.search(rb"branch\.oid ([0-9a-f]+)", status):
                return head[1].decode() + ("-dirty" if re.search(rb"^[^#]", status, re.MULTILINE) else "")
        origin = metadata.distribution(DISTRIBUTION).read_text("direct_url.json") or ""
        if noted := re.search(r'"commit_id":\s*"(\w+)"', origin):
            return noted[1]
    return None


def processor() -> str:
    with suppress(OSError):
        if model := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.processor() or "unknown processor"
