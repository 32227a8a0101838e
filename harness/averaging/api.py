"""`harness.mean`."""

import copy
import numbers
import warnings
from collections.abc import Sequence, Sized
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, overload

import numpy as np

from exact import Sample
from harness import arguments as check
from harness.averaging.average import Average, Interrupted, TimeAxisWarning
from harness.averaging.classes import about_class
from harness.averaging.interruptible import StepRunner
from harness.averaging.mean_request import MeanRequest
from harness.averaging.solve import Messages, solvers_for, why_steps_mislead
from harness.console import Console, ignoring_closed_pipes
from harness.files import read_dataset
from harness.files.cells import as_label
from harness.files.dataset import Dataset
from harness.files.read_options import NONE
from harness.request import reading_options
from heuristics import MeanAlgorithm


@overload
def mean(
    data: Any, weights: Any = None, *, each_class: Literal[False] = False, **options: Any
) -> Average: ...
@overload
def mean(
    data: Any, weights: Any = None, *, each_class: Literal[True], **options: Any
) -> dict[Any, Average]: ...
def mean(
    data: Any,
    weights: Any = None,
    *,
    algo: str | MeanAlgorithm | type[MeanAlgorithm] | None = None,
    length: int | None = None,
    window: int | str | None = None,
    start: Any = None,
    certify: bool = False,
    certify_seconds: float | None = None,
    only_class: str | int | None = None,
    seed: int | None = None,
    plugin: str | Path | Sequence[str | Path] | None = None,
    exact_seconds: float | None = None,
    exact_memory: float | None = None,
    progress: bool = True,
    distance: str | None = None,
    random_state: int | np.random.RandomState | None = None,
    each_class: bool = False,
    score: Any = None,
    original_units: bool = False,
    **reading: Any,
) -> Average | dict[Any, Average]:
    """Average time series under DTW: exactly where that is within reach, and otherwise with `anneal`.

    Args:
        data: A list of series, an array, a data frame, a tensor or an `exact.Sample`; or a file, a list of
            files or a folder. Data in memory are read by the same rules as files.
        weights: One number of at least 0 for each averaged series. They default to 1/k each, and are never
            normalised. With `each_class`, give one for every series of the data.
        algo: The algorithm, as a name such as "dba:epochs=20", or as a `MeanAlgorithm`. "exact" refuses a
            problem that is out of reach.
        length: The length of the mean. By default it is free, or the inputs' median length under a window.
        window: The radius of a Sakoe-Chiba window, in points or as a percentage of the length such as "5%".
        start: The series that the algorithm starts from: an array with time first, an earlier result, or a
            file. The exact solver needs none, so without `algo` it counts only if `anneal` runs. With
            `each_class`, it may be a mapping from label to series.
        certify: Whether to prove the optimum, or else a lower bound, unless the mean is exact anyway. If that
            finds a better mean, it is the result, or with `algo` the result's `best_known`.
        certify_seconds: The estimated time that the proof may take, 30 by default. It implies `certify`.
        only_class: Average only the series with this label.
        seed: Decides all random numbers. The default is 0.
        plugin: A Python file that defines algorithms, or a list of them.
        exact_seconds: The estimated time that the exact solver may take, 60 by default.
        exact_memory: The GiB that the exact solver and the bound may take, 2 by default.
        progress: Whether long work shows its expected time and its progress on standard error.
        distance: For aeon's k-means, which passes its own. It must be "dtw", and it selects aeon's
            conventions: `data` is (cases, channels, time), and `length` defaults to that of the series.
        random_state: For aeon's k-means too. Unless `seed` is given, it decides the seed. It is not advanced,
            since k-means converges only if a cluster that stays the same keeps its centre.
        each_class: Whether to average each class by itself. The result is then a dict from label to mean.
        score: A mean of your own, in any form that `start` takes. It is the result, with its cost and its error,
            and the mean that would have been the result is its `best_known` if that is better.
        original_units: With `z_normalise`, whether the mean gets the weighted averages of the series' own levels
            and standard deviations back. `start` and `score` are then in those units too. Costs and bounds
            stay those of the normalised series.
        **reading: The options for reading, which are the fields of `ReadOptions`, such as `layout="columns"`,
            `channels="first"` or `z_normalise=True`. Here `labels` may also be a list or an array with the label
            of each series, and those labels are then the keys for `each_class`.

    Returns:
        The mean with its cost, and on first use its paths, its time axis and its spread. With `each_class`,
        a dict of those, whose keys are text if the labels were read with the data.

    Raises:
        ValueError: For a bad option, bad data or a problem past a limit, before any long work.
        AlgorithmFailed: If the algorithm raised an error. With `each_class`, its `means` are those of the classes
            that were finished, as are those of any other error that stops the work.
        Interrupted: On Ctrl-C. Its `best` is the best mean so far, and its `means` are those of `each_class`.
        harness.analysis.SolverBug: If a cost is below an exact optimum or a lower bound.
    """
    runner = StepRunner(Console(check.switch("progress", progress)))
    if distance is not None:
        steps = _steps_from_aeon(data, distance)
        length, reading = steps if length is None else length, {"channels": "first", **reading}
    own_labels = reading.get("labels")
    if isinstance(own_labels, str) or not isinstance(own_labels, Sized):
        own_labels = None  # It names a column.
    elif not isinstance(data, Dataset):
        reading["labels"] = NONE
    else:
        del reading["labels"]
    options = reading_options(**reading)
    if isinstance(data, Sample):
        weights = data.weights if weights is None else weights
        data, window = list(data.series), data.window if window is None else window
    request = MeanRequest(
        algo=algo,
        only_class=only_class,
        weights=weights,
        length=length,
        window=window,
        start=start,
        certify=certify,
        certify_seconds=certify_seconds,
        seed=_seed_from(random_state) if seed is None else seed,
        plugin=plugin,
        exact_seconds=exact_seconds,
        exact_memory=exact_memory,
        each_class=each_class,
        score=score,
        original_units=original_units,
    )
    dataset = read_dataset(data, options, call="harness.mean(data, {})")
    keys: dict[str | None, Any] = {}
    if own_labels is not None:
        dataset, keys = _labelled(dataset, own_labels)
    means, remarks = dict[Any, Average](), list[str | Warning]()

    def keep(average: Average) -> Average:
        average = replace(average, _channels_first=options.channels == "first")
        means[keys.get(average.label, average.label)] = average
        return average

    # A mean that chose another length for itself cannot be mistaken for one on the inputs' time axis.
    may_look_timed, misleads, best = distance is None and score is None, False, None
    try:
        with ignoring_closed_pipes():
            for solver in solvers_for(dataset, request, runner, Messages(lambda _: None, remarks.append)):
                best = keep(solver.solve())
                if best.weak_bound:
                    remarks.append(about_class(best.label, best.weak_bound))
                if may_look_timed and (length is not None or len(best.values) == best.sample.n):
                    misleads = misleads or bool(why_steps_mislead(best, runner))
                if runner.interrupted:
                    raise KeyboardInterrupt
    except KeyboardInterrupt as stop:
        if isinstance(stop, Interrupted):
            best = stop.best and keep(stop.best)
        raise Interrupted(best, means if each_class else None) from None
    except Exception as error:
        if each_class:
            vars(error)["means"] = means
            if means:
                error.add_note("The classes that were finished are this exception's `means`.")
        raise
    finally:
        for remark in remarks:
            warnings.warn(remark, stacklevel=2)
    if misleads:
        warnings.warn(
            "The steps of a DTW mean are not times, and this one's differ from the inputs'. To read it against "
            "the inputs' time axis, use .on_time_axis.values.",
            TimeAxisWarning,
            stacklevel=2,
        )
    assert best is not None
    return means if each_class else best


def _labelled(dataset: Dataset, labels: Any) -> tuple[Dataset, dict[str | None, Any]]:
    """The data set with these labels, and for the text of each the value that the caller gave."""
    given, count = np.asarray(labels, dtype=object), len(dataset.series)
    if given.shape != (count,):
        raise ValueError(
            f"labels takes one label for each of the {count:,} series, but has shape {given.shape}"
        )
    for index, label in enumerate(given):
        if not isinstance(label, str | numbers.Real | np.bool_) or label != label:
            raise ValueError(f"labels takes text or numbers, but that of series {index} is {label!r}")
    texts = tuple(as_label(str(label)) for label in given)
    description = dataset.description.replace("no labels", "labels given separately", 1)
    return replace(dataset, labels=texts, description=description), dict(zip(texts, given, strict=True))


def _steps_from_aeon(data: Any, distance: Any) -> int:
    """The length that aeon's k-means needs its centres to have."""
    if not (isinstance(distance, str) and distance == "dtw"):
        raise ValueError(
            f"harness.mean averages under DTW only, not under distance={distance!r}; "
            'give the clusterer distance="dtw"'
        )
    if getattr(data, "ndim", None) != 3:
        raise ValueError("distance= is for aeon's arrays of shape (cases, channels, time); leave it out")
    return int(data.shape[2])


def _seed_from(random_state: Any) -> int:
    if isinstance(random_state, np.random.RandomState):
        return int(copy.deepcopy(random_state).randint(2**31 - 1))
    return 0 if random_state is None else check.whole_number("random_state", random_state, 0)
