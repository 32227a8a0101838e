"""Ends a child process together with its own children, and says how a process ended."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path


def guard(group: int) -> subprocess.Popen[bytes] | None:
    """A shell that kills the process group when its input closes, as it does on kill -9 of this process."""
    if sys.platform == "win32":
        return None
    return subprocess.Popen(
        ["/bin/sh", "-c", f"read line; kill -s KILL -- -{group}"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )


def kill_descendants(pid: int) -> None:
    """On Linux, this reaches those that have left the process's group, as `timeout` does, but are no orphans."""
    family = [pid]
    for member in family:
        with suppress(OSError):
            for listing in Path(f"/proc/{member}/task").glob("*/children"):
                family += map(int, listing.read_text().split())
    for member in family[1:]:
        with suppress(OSError):
            os.kill(member, signal.SIGKILL)


def ending(subject: str, code: int) -> str:
    """A sentence for the `returncode` of a process."""
    if code >= 0:
        return f"{subject} ended with exit code {code}"
    hint = "; the system does that when memory runs out" if code == -9 else ""
    return f"{subject} was ended by signal {-code} ({signal.strsignal(-code)}){hint}"
