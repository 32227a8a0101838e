"""`harness bench status`: the page that says how much of the benchmark is proven, and which samples are open."""

import math
from decimal import ROUND_FLOOR, Context
from itertools import groupby
from pathlib import Path
from statistics import median
from typing import Any

from tabulate import tabulate

from harness.formatting import rounded_up
from harness.request import BENCH_WINDOW
from harness.suites.bench.instances import BEYOND, PAPER, VERSION, WINDOWED, Instance, bench_sets, instances
from harness.suites.bench.published import Answer, read_answers

_PARTS = {PAPER: "The paper's sets", BEYOND: "Beyond the paper", WINDOWED: f"`--window {BENCH_WINDOW}`"}
_OPENING = f"""# Open samples

This page shows what is proven about version {VERSION} of [the benchmark](benchmark.md). It is the output of
`harness bench status`, which reads [the files of answers](benchmark-files.md).

A sample's **gap** is how far its best known cost lies above its proven lower bound, in percent of the bound and
rounded up. The median and the largest gap are over the samples that have an answer. A proven optimum counts as 0."""
_CHALLENGE = """## The challenge

For each sample below, either find a mean of lower cost or prove a higher bound. To run on one of them, add
`--k K --only SET:SAMPLE`. A run announces and saves any [record](benchmark.md#records)."""


def status_page(folder: Path) -> str:
    answers = read_answers(folder, bench_sets())

    def kind(instance: Instance) -> tuple[int, int]:
        return list(_PARTS).index(instance.part), instance.key.k

    summary, unproven = [], []
    for _, same in groupby(sorted(instances().values(), key=kind), kind):
        members = list(same)
        part, k = _PARTS[members[0].part], members[0].key.k
        known = {one.key: answers[one.key] for one in members if one.key in answers}
        gaps = [_gap(answer) for answer in known.values()]
        proven = sum(answer.optimal for answer in known.values())
        spread = [_gap_text(statistic(gaps)) if gaps else "" for statistic in (median, max)]
        summary.append([part, k, len(members), len(known), proven, *spread])
        unproven += [
            [part, k, key.group, key.sample, f"{one.cost:.9g}", _bound_text(one), _gap_text(_gap(one))]
            for key, one in known.items()
            if not one.optimal
        ]
    counts = ["Samples", "Answered", "Proven optimal", "Median gap %", "Largest gap %"]
    sections = [_OPENING, _table(summary, ["Part", "k", *counts])]
    if unproven:
        columns = ["Part", "k", "Set", "Sample", "Best known cost", "Lower bound", "Gap %"]
        sections += [_CHALLENGE, _table(unproven, columns)]
    return "\n\n".join(sections) + "\n"


def _gap(answer: Answer) -> float:
    if answer.optimal:
        return 0.0
    return 100 * (answer.cost / answer.bound - 1) if answer.bound else math.inf


def _gap_text(gap: float) -> str:
    return "no bound" if math.isinf(gap) else rounded_up(gap)


def _bound_text(answer: Answer) -> str:
    """Rounded down, so that it is still a bound."""
    return f"{Context(9, ROUND_FLOOR).create_decimal(answer.bound):f}"


def _table(rows: list[list[Any]], columns: list[str]) -> str:
    alignment = ["left" if column in ("Part", "Set") else "right" for column in columns]
    return tabulate(rows, columns, "pipe", disable_numparse=True, colalign=alignment)
