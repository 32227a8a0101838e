"""What a report says of a run with --anytime: who is best at which budget, in words and as a table."""

from dataclasses import dataclass
from itertools import groupby
from typing import Self

import pandas as pd

from harness.analysis import results_at, summarise
from harness.analysis.anytime import Leader, budgets, leader
from harness.formatting import MISSING, counted, enumeration, round_duration
from harness.report.caveats import error_text, joined, left_out, reference_note
from harness.report.text_table import Cell, TextTable


@dataclass(frozen=True, eq=False)
class EqualTime:
    """A run's standings at a few budgets.

    Attributes:
        limit: The seconds that each algorithm had on each sample.
        summary: The rows of `summarise` at each budget, which is in the column `budget`.
        leaders: Who ranks first at each budget.
    """

    limit: float
    improvements: pd.DataFrame
    summary: pd.DataFrame
    leaders: dict[float, Leader | None]

    @classmethod
    def of(cls, results: pd.DataFrame, improvements: pd.DataFrame, limit: float) -> Self:
        stages = {
            budget: results_at(results, improvements, budget) for budget in budgets(improvements, limit)
        }
        summary = pd.concat([summarise(rows).assign(budget=budget) for budget, rows in stages.items()])
        return cls(limit, improvements, summary, {budget: leader(rows) for budget, rows in stages.items()})

    def protocol(self) -> str:
        return (
            f"Each algorithm had {round_duration(self.limit)} on each sample, and was restarted with fresh "
            "random numbers until that was spent. Scoring and compiling were not timed. These results depend on "
            "the machine's speed and load, so a repeat of the run will not give quite the same."
        )

    def who_is_best(self) -> str:
        """A sentence for each stretch of budgets with the same leader."""
        sentences = []
        for first, stretch in groupby(self.leaders, self.leaders.get):
            shortest, *longer = map(round_duration, stretch)
            when = f"From {shortest} to {longer[-1]}" if longer else f"At {shortest}"
            if first is not None:
                sentences.append(f"{when}, {_standing(first)}.")
        return joined(*sentences)

    def table(self, algorithms: list[str]) -> TextTable:
        cells = {}
        for row in self.summary.to_dict("records"):
            first = self.leaders[row["budget"]]
            warnings = tuple(f"({words.replace('failed', 'with no mean')})" for words in left_out(row))
            bold = first is not None and row["algorithm"] in first.names
            cells[row["algorithm"], row["budget"]] = (
                Cell(error_text(row), warnings=warnings, bold=bold) if row["count"] else Cell(MISSING)
            )
        note = joined(
            "A cell gives the average error in percent after that much time on each sample, and in parentheses "
            "how many samples that leaves out. An algorithm that answered more samples ranks higher.",
            reference_note(self.summary),
        )
        rows: list[list[str | Cell]] = [
            [name, *(cells[name, budget] for budget in self.leaders)]
            for name in algorithms
            if (name, self.limit) in cells
        ]
        return TextTable("Error at equal time", ["Algorithm", *map(round_duration, self.leaders)], rows, note)


def _standing(first: Leader) -> str:
    names, several = enumeration(first.names), len(first.names) > 1
    if first.unanswered:
        return f"{names} rank{'' if several else 's'} first, but with no mean on {counted(first.unanswered, 'sample')}"
    if first.unopposed:
        return f"{names} rank{'' if several else 's'} first, for having answered the most samples"
    if first.rival:
        opening = f"{names} tie for first, but their" if several else f"{names} ranks first, but its"
        return f"{opening} lead over {first.rival} could be chance"
    return f"{names} tie for first" if several else f"{names} is best"
