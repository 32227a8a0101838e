"""Times rivals in turns, so that a busy spell of the machine hits them all."""

import time
from collections.abc import Callable
from typing import Any

from tabulate import tabulate


def best_seconds(*rivals: Callable[[], object], rounds: int = 5) -> list[float]:
    """The shortest time of each, after one call that compiles. Quick calls repeat for 20 ms a round."""
    best = [float("inf")] * len(rivals)
    for rival in rivals:
        rival()
    for _ in range(rounds):
        for index, rival in enumerate(rivals):
            calls, began = 0, time.perf_counter()
            while calls == 0 or time.perf_counter() - began < 0.02:
                rival()
                calls += 1
            best[index] = min(best[index], (time.perf_counter() - began) / calls)
    return best


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def show(headers: list[str], rows: list[list[Any]]) -> None:
    print(tabulate(rows, headers, tablefmt="github", disable_numparse=True), end="\n\n", flush=True)
