"""Who is best, such that giving no answer never pays."""

import pandas as pd

from harness.analysis.repeats import average_repeats
from harness.analysis.summary import shared_samples
from harness.records import KEY_COLUMNS


def rank_algorithms(results: pd.DataFrame) -> list[str]:
    """The algorithms, best first, judged on the samples that all of them were given.

    Whoever answered more samples ranks higher. Among equals the average error decides, where a sample with no
    answer is charged the worst error that any algorithm made on it. Ties go by name.

    Args:
        results: The frame that `harness.run` or `derive_errors` returns.
    """
    rows = shared_samples(average_repeats(results))
    unanswered = rows["status"] != "ok"
    worst = rows.groupby(KEY_COLUMNS, observed=True)["error_pct"].transform("max")
    scores = (
        rows.assign(unanswered=unanswered, charged=rows["error_pct"].mask(unanswered, worst))
        .sort_values("charged")
        .groupby("algorithm", observed=True)
        .agg(unanswered=("unanswered", "sum"), charged=("charged", "mean"))
        .reindex(pd.Index(results["algorithm"].unique(), name="algorithm"))
    )
    return scores.sort_values(["unanswered", "charged", "algorithm"]).index.tolist()
