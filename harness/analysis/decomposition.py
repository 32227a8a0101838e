"""How much of an error is due to the search, and how much to the length of the mean."""

from collections.abc import Sequence

import pandas as pd

from harness.analysis.errors import percent_of
from harness.analysis.repeats import average_repeats
from harness.analysis.summary import tally


def summarise_decomposition(results: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """Each algorithm's average errors in percent of F*, over the rows where both parts are known.

    Args:
        results: The results of a run with `decompose=True`.
        by: Further columns to group by.

    Returns:
        The columns of `tally`; count, the rows averaged; out_of_reach, those with an error but no parts;
        and approximation, structural and their sum total, each with a column such as total_sem.
    """
    results, keys = average_repeats(results, by), [*by, "algorithm"]
    known = results["approximation_error"].notna() & results["error_pct"].notna()
    rows = results.assign(
        total=results["error_pct"].where(known),
        approximation=percent_of(results["approximation_error"], results["reference"]).where(known),
        structural=percent_of(results["structural_error"], results["reference"]).where(known),
        out_of_reach=results["error_pct"].notna() & ~known,
    )
    grouped = rows.groupby(keys, observed=True)
    parts = grouped[["approximation", "structural", "total"]]
    counts = grouped.agg(count=("total", "count"), out_of_reach=("out_of_reach", "sum"))
    averages = pd.concat([counts, parts.mean(), parts.sem().add_suffix("_sem")], axis=1)
    return tally(results, by).merge(averages.reset_index(), on=keys, how="left")
