"""Measurements and stored runs with chosen errors, for testing analysis and reports."""

from contextlib import contextmanager, nullcontext
from unittest.mock import patch

import numpy as np
import pandas as pd

from harness.analysis import derive_errors
from harness.records import Example, Provenance, StoredRun


@contextmanager
def quick_figures(whole=False):
    """Draws every figure coarsely. Only if `whole` is it laid out, and drawn again for its PDF."""
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    from harness.report import drawing

    save = Figure.savefig

    def save_once(figure, target, **options):
        save(Figure() if options.get("format") == "pdf" else figure, target, **options)

    with (
        patch.object(drawing, "_DPI", 30),
        patch.dict(drawing._LOOK, {"pdf.fonttype": 3, "ps.fonttype": 3}),  # It is the quickest to embed.
        nullcontext() if whole else patch.object(Figure, "savefig", save_once),
        nullcontext() if whole else patch.object(ConstrainedLayoutEngine, "execute"),
    ):
        yield


def row(algorithm="a", cost=1.0, sample=0, **changes):
    """One measurement; a status such as "timeout" may stand in place of the cost."""
    failed = isinstance(cost, str)
    return {
        "suite": "made-up",
        "group": "g",
        "k": 2,
        "n": 10,
        "sample": sample,
        "digest": f"digest-{sample}",
        "algorithm": algorithm,
        "settings": 1,
        "status": cost if failed else "ok",
        "message": f"it ended in {cost}" if failed else "",
        "cost": np.nan if failed else cost,
        "mean_length": np.nan if failed else 10,
        "seconds": 0.01,
        "optimum": 100.0,
        "scale": 1.0,
        **changes,
    }


def measured(errors, **changes):
    """Measurements from each algorithm's errors in percent, or statuses, sample by sample."""
    return pd.DataFrame(
        row(name, error if isinstance(error, str) else 100.0 + error, sample, **changes)
        for name, column in errors.items()
        for sample, error in enumerate(column)
    )


def results_of(errors, **changes):
    return derive_errors(measured(errors, **changes))


def stored(measurements, missing=0, notices=(), channels=1, hardware="two cores", **facts):
    def example(key, algorithm, repeat=0):
        rng = np.random.default_rng(key.sample)
        shape = (key.n,) if channels == 1 else (key.n, channels)
        series = tuple(rng.standard_normal(shape).cumsum(axis=0) for _ in range(key.k))
        exact_mean = np.mean(series, axis=0)[1:] if key.k == 2 else None
        return Example(series, series[0] * 0.7, exact_mean, f"rerun {algorithm} {key.group} {key.sample}")

    provenance = Provenance(
        commands=("harness run --algos a,b",),
        suite="made-up",
        seed=7,
        started="2026-01-01T00:00:00Z",
        versions={"numpy": "2.0.1"},
        commit="c0ffee",
        hardware=hardware,
        checksums={"g": "ab" * 32},
        notices=tuple(notices),
        **facts,
    )
    return StoredRun(measurements, provenance, missing, example)
