"""The names under which samples are exported, and under which their means come back.

A name such as `ECG200-k2-n96-7-w5-3fa9c1d2e4b5a697` has the sample's place in its suite, its window, if any, and
the checksum of its values. So a mean that is named after its sample says by itself which problem it answers.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from exact import Sample
from harness.records import SampleKey
from harness.suites.groups import digest_of
from harness.suites.suite import Suite

SAMPLE_ID = re.compile(r"(?P<place>\w[\w-]*-k\d+-n\d+-\d+)(?:-w(?P<window>\d+))?-(?P<digest>[0-9a-f]{16})")
_LONGEST_GROUP = 60


def _place_of(key: SampleKey) -> str:
    """The part of an id that does not depend on the sample's values. It is safe in any file system or shell."""
    group = "rw" if key.group == f"k={key.k} n={key.n}" else re.sub("[^A-Za-z0-9]+", "_", key.group)
    return f"{group[:_LONGEST_GROUP].strip('_') or 'data'}-k{key.k}-n{key.n}-{key.sample}"


def sample_id(key: SampleKey, sample: Sample) -> str:
    window = "" if sample.window is None else f"-w{sample.window}"
    return f"{_place_of(key)}{window}-{digest_of(sample)}"


class NamedSample(NamedTuple):
    id: str
    key: SampleKey
    sample: Sample
    seed: int


def ids_of(suite: Suite) -> Iterator[NamedSample]:
    """Draws every sample, each with the seed that algorithms get for it."""
    for group in suite.groups:
        for index, sample in zip(group.indices, group.samples(), strict=True):
            key = group.key(index)
            yield NamedSample(sample_id(key, sample), key, sample, group.algorithm_seed(index))
