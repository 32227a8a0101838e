"""Ends a child process together with its own children, and says how a process ended."""

import signal
import subprocess
import sys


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


def ending(subject: str, code: int) -> str:
    """A sentence for the `returncode` of a process."""
    if code >= 0:
        return f"{subject} ended with exit code {code}"
    hint = "; the system does that when memory runs out" if code == -9 else ""
    return f"{subject} was ended by signal {-code} ({signal.strsignal(-code)}){hint}"
