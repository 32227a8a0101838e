"""What a run hands from one stage to the next."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from exact.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

    from exact import CertifiedMean

FAILURES = ("error", "timeout", "crashed")
# The message of a row of --baselines whose algorithm was never given the sample, and so did not decline it.
UNPUBLISHED = "no result is published for a sample with these values"


class SampleKey(NamedTuple):
    """What tells the samples of a run apart. The same four names are columns of every frame.

    Attributes:
        group: The name of its group, such as "ECG200" or "k=2 n=10".
        k: The number of series.
        n: Their length; where lengths differ, the longest in the group.
        sample: Its index in the group, from 0.
    """

    group: str
    k: int
    n: int
    sample: int

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> Self:
        """The key of a row.

        Args:
            row: A row of a results frame.
        """
        return cls(*(row[column] for column in cls._fields))


KEY_COLUMNS = list(SampleKey._fields)
# The measurements that hold what --certify found out about a sample, as an `exact.CertifiedMean` does.
CERTIFICATE_COLUMNS = ("bound", "certified_cost", "proven_optimum")
# With the name of a swept parameter, this makes the name of its column.
PARAMETER_PREFIX = "param_"


class Sweep(NamedTuple):
    """The settings of one algorithm that `--sweep` ran, each as an algorithm of its own.

    Attributes:
        label: The algorithm's name with the fields that are pinned to one value, such as "ssg:epochs=5".
        parameters: The names of the fields that vary, in alphabetical order.
        settings: The values of those fields, by the label of each setting, such as "ssg:epochs=5:step=0.1".
            What is not a number is given as it is written on the command line.
    """

    label: str
    parameters: tuple[str, ...]
    settings: Mapping[str, tuple[float | str, ...]]


@dataclass(frozen=True)
class Provenance:
    """What ran, and on what.

    Attributes:
        commands: Each command that added to the run, oldest first.
        suite: The name of the suite, or "data" for the user's own series.
        seed: Decides all random numbers.
        started: When the first command began, in UTC.
        versions: The version of the harness, of Python and of each library in use, by name.
        commit: The harness's own git commit, where that is known.
        hardware: The machine that the latest command was given on.
        checksums: The SHA-256 of each data set's values, by name.
        notices: What a reader must know before trusting the numbers, such as sets that were not to be had.
        window: The warping window as it was given, such as "7" or "5%"; None for a run without one.
        reference: The label of the algorithm that `--reference` named, or "none". It is None for the
            harness's own search, and for a run that was stored before there was one.
        anytime: The seconds that `--anytime` gave each algorithm on each sample; None for an ordinary run.
        sweeps: What `--sweep` asked for. Sweeps that differ only in their values are joined into one.
        plugins: For each algorithm that is not built in, by its label, the SHA-256 of each of its files by name.
        references: The runs that `--references` took optima, means or bounds from, or the benchmark.
        baselines: The labels of the published results that `--baselines` added.
    """

    commands: tuple[str, ...]
    suite: str
    seed: int
    started: str
    versions: Mapping[str, str]
    commit: str | None
    hardware: str
    checksums: Mapping[str, str]
    notices: tuple[str, ...]
    window: str | None = None
    reference: str | None = None
    anytime: float | None = None
    sweeps: tuple[Sweep, ...] = ()
    plugins: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    references: tuple[str, ...] = ()
    baselines: tuple[str, ...] = ()


@dataclass(frozen=True)
class Example:
    """One algorithm's answer on one sample, to be drawn.

    Attributes:
        series: The sample.
        mean: What the algorithm returned.
        exact_mean: An optimal mean, or None where the optimum is not known.
        command: Reruns just this sample.
        search_mean: What the reference search found, or None if there was none.
        window: The radius of the sample's warping window in points, or None.
        certified: What `--certify` found out about the optimum, or None if it did not run on this sample.
    """

    series: tuple[Floats, ...]
    mean: Floats
    exact_mean: Floats | None
    command: str
    search_mean: Floats | None = None
    window: int | None = None
    certified: "CertifiedMean | None" = None


@dataclass(frozen=True)
class StoredRun:
    """A run as it is read from its folder, finished or not.

    Attributes:
        measurements: One row per sample, algorithm and repeat that has a result, with the columns
            suite, group, k, n, sample: the sample;
            digest: a checksum of its values;
            algorithm, settings: the label, and how many settings its grid has;
            status, message: ok, not_applicable or one of FAILURES, and the reason or traceback unless it is ok;
            cost, mean_length, seconds: cost and length are NaN unless the status is ok;
            optimum: F*, or NaN where it is out of the exact solver's reach;
            scale: the sample's largest absolute value;
            mean_rounding, zero_cost: what tells rounding from a true cost; NaN from release 0.1.0;
            window: the radius of the sample's warping window in points, or NaN if it has none;
            search_cost: what the reference search, or the algorithm of --reference, reached; else NaN;
            bound: a proven lower bound on F*, or NaN without --certify and where `optimum` is known;
            certified_cost: there, the cost of the best mean that --certify had in the end;
            proven_optimum: the same cost if --certify proved it to be F*, else NaN;
            optimum_at_length: F*_m for the mean's length, or NaN. Only in a run with --decompose;
            earlier_code: whether the row was computed before a change of code. Only if some row was;
            repeat: which of the `--repeats` this is, from 0. Only if some sample was run more than once;
            seconds_measured: False where `seconds` was given to the harness, or is NaN because it was not.
            Only if that is so for some row;
            best_setting: the values that gave the best mean, of a grid with several. Only if some row has one;
            param_NAME: the value of the parameter NAME in the rows of a sweep over it, else NaN.
        provenance: What ran, and on what.
        missing: How many planned rows have no result yet.
        example: Fetches the series behind a row whose status is ok, by sample, algorithm and, if there
            are several, repeat.
        improvements: For a run with `--anytime`, the rows of anytime.csv: group, k, n, sample, algorithm, and
            the seconds and cost of each mean that beat all before it, with `repeat` if the measurements have it.
            Otherwise None.
    """

    measurements: "pd.DataFrame"
    provenance: Provenance
    missing: int
    example: Callable[..., Example]
    improvements: "pd.DataFrame | None" = None
