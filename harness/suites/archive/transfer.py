"""Fetches addresses, with a progress bar, time-outs and retries, at the pace that the server allows.

The attempts are counted here and not by urllib3's Retry, which ends when the headers arrive: it does not repeat a
streamed body that stalls or is cut short, and it knows nothing of X-RateLimit-Reset.
"""

import math
import queue
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from urllib.parse import urlsplit

import requests
from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn, TimeRemainingColumn

from exact import __version__
from harness.console import STDERR, Console
from harness.files.limits import MAX_FILE_BYTES
from harness.suites.archive.pacing import pause_asked_for

CONNECT_SECONDS = 10.0
STALL_SECONDS = 20.0
PROBE_SECONDS = 4.0
PAUSES = (1.0, 3.0)  # Before the second and the third attempt.
_LONGEST_PAUSE = 65.0  # Rate limits are by the minute.
_CHUNK_BYTES = 2**14
_HEADERS = {"User-Agent": f"dtw-mean-harness/{__version__}"}  # Zenodo has blocked the default of requests.


class Failure(Exception):
    """An address gave nothing usable."""


class Unreachable(Failure):
    """The server does not answer, or wants a long pause, so other addresses on it are not worth trying."""


class Client:
    """Fetches from one source, and remembers until when it has asked to be left alone."""

    def __init__(self) -> None:
        self._not_before = -math.inf

    def fetch(self, url: str, title: str) -> bytes:
        """The body. What may pass is tried again: a lost connection, a stall, a busy or failing server."""
        pauses = list(PAUSES)
        while True:
            self._wait_for_our_turn(url)
            try:
                return self._fetch_once(url, title)
            except requests.HTTPError as error:
                status = error.response.status_code
                failure = Failure(f"HTTP {status}")
                if status < 500 and status not in (408, 429):
                    raise failure from None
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
            self._pause(pauses.pop(0))

    def _pause(self, seconds: float) -> None:
        self._not_before = max(self._not_before, time.monotonic() + seconds)

    def _wait_for_our_turn(self, url: str) -> None:
        seconds = self._not_before - time.monotonic()
        if seconds > _LONGEST_PAUSE:
            raise Unreachable(f"it accepts no more requests for {math.ceil(seconds / 60)} minutes")
        if seconds > max(PAUSES):
            Console().say(f"Waiting {math.ceil(seconds)} s, as {urlsplit(url).hostname} asks")
        if seconds > 0:
            time.sleep(seconds)

    def _fetch_once(self, url: str, title: str) -> bytes:
        timeout = (CONNECT_SECONDS, STALL_SECONDS)
        with requests.get(url, headers=_HEADERS, stream=True, timeout=timeout) as response:
            self._pause(pause_asked_for(response.status_code, response.headers))
            response.raise_for_status()
            return _read_body(response, title)


def any_answers(urls: Sequence[str]) -> bool:
    """Whether any server answers, with any status, in a few seconds.

    Threads keep the deadline, since the time-outs of requests do not cover looking up a name.
    """
    answers: queue.Queue[bool] = queue.Queue()

    def ask(url: str) -> None:
        try:
            requests.head(url, headers=_HEADERS, timeout=PROBE_SECONDS).close()
            answers.put(True)
        except requests.RequestException:
            answers.put(False)

    for url in urls:
        threading.Thread(target=ask, args=(url,), daemon=True).start()
    deadline = time.monotonic() + PROBE_SECONDS
    with suppress(queue.Empty):
        return any(answers.get(timeout=max(0, deadline - time.monotonic())) for _ in urls)
    return False


def _read_body(response: requests.Response, title: str) -> bytes:
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        DownloadColumn(),
        TimeRemainingColumn(),
    )
    length, body = response.headers.get("Content-Length", ""), bytearray()
    with Progress(*columns, console=STDERR, transient=True, disable=not Console().live) as progress:
        task = progress.add_task(f"Downloading {title}", total=int(length) if length.isdecimal() else None)
        for chunk in response.iter_content(_CHUNK_BYTES):
            body += chunk
            if len(body) > MAX_FILE_BYTES:
                raise Failure("it sends more than any set holds")
            progress.update(task, advance=len(chunk))
    return bytes(body)
