"""Fetches one address, with a progress bar, time-outs and retries."""

import queue
import threading
import time
from collections.abc import Sequence
from contextlib import suppress

import requests
from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn, TimeRemainingColumn

from harness.suites.files.limits import MAX_FILE_BYTES

CONNECT_SECONDS = 10.0
STALL_SECONDS = 20.0
PROBE_SECONDS = 4.0
PAUSES = (1.0, 3.0)  # Before the second and the third attempt.
_LONGEST_PAUSE = 65.0  # Rate limits are by the minute.
_CHUNK_BYTES = 2**14


class Failure(Exception):
    """An address gave nothing usable."""


class Unreachable(Failure):
    """The server did not answer, so other addresses on it are not worth trying."""


def fetch(url: str, title: str) -> bytes:
    """The body. What may pass is tried again: a lost connection, a stall, a busy or failing server."""
    pauses = list(PAUSES)
    while True:
        asked_to_wait = 0.0
        try:
            return _fetch_once(url, title)
        except requests.HTTPError as error:
            status, wait = error.response.status_code, error.response.headers.get("Retry-After", "")
            failure = Failure(f"HTTP {status}")
            if status < 500 and status not in (408, 429):
                raise failure from None
            asked_to_wait = min(float(wait), _LONGEST_PAUSE) if wait.isdecimal() and status == 429 else 0.0
        except requests.exceptions.SSLError:
            raise Unreachable("no secure connection; its certificate may not be trusted") from None
        except (requests.exceptions.ChunkedEncodingError, requests.exceptions.ContentDecodingError):
            failure = Failure("the download was cut short")
        except (requests.ConnectionError, requests.Timeout) as error:
            failure = Unreachable("timed out" if "timed out" in str(error) else "no connection")
        except requests.RequestException as error:
            raise Failure(str(error)) from None
        if not pauses:
            raise failure
        time.sleep(max(pauses.pop(0), asked_to_wait))


def any_answers(urls: Sequence[str]) -> bool:
    """Whether any server answers, with any status, in a few seconds.

    Threads keep the deadline, since the time-outs of requests do not cover looking up a name.
    """
    answers: queue.SimpleQueue[bool] = queue.SimpleQueue()

    def ask(url: str) -> None:
        try:
            requests.head(url, timeout=PROBE_SECONDS).close()
            answers.put(True)
        except requests.RequestException:
            answers.put(False)

    for url in urls:
        threading.Thread(target=ask, args=(url,), daemon=True).start()
    deadline = time.monotonic() + PROBE_SECONDS
    with suppress(queue.Empty):
        return any(answers.get(timeout=max(0, deadline - time.monotonic())) for _ in urls)
    return False


def _fetch_once(url: str, title: str) -> bytes:
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        DownloadColumn(),
        TimeRemainingColumn(),
    )
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(f"Downloading {title}", total=None)
        with requests.get(url, stream=True, timeout=(CONNECT_SECONDS, STALL_SECONDS)) as response:
            response.raise_for_status()
            length = response.headers.get("Content-Length", "")
            progress.update(task, total=int(length) if length.isdecimal() else None)
            body = bytearray()
            for chunk in response.iter_content(_CHUNK_BYTES):
                body += chunk
                if len(body) > MAX_FILE_BYTES:
                    raise Failure("it sends more than any set holds")
                progress.update(task, advance=len(chunk))
    return bytes(body)
