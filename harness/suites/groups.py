"""Groups of samples. A sample depends on the seed, its group and its index alone."""

import hashlib
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from exact import Sample
from exact.arrays import Floats
from harness.records import SampleKey


def digest_of(sample: Sample) -> str:
    """The checksum of a sample's lengths and values, in which -0 is 0. It leaves out the window."""
    points = (sample.points + 0.0).astype("<f8").tobytes()
    return hashlib.sha256(json.dumps(sample.lengths).encode() + points).hexdigest()[:16]


@dataclass(frozen=True, kw_only=True)
class Group(ABC):
    """Samples of one kind and size.

    Attributes:
        indices: The samples that the run asks for.
        stream: With the seed, decides the random numbers.
        window: The warping window of every sample, as the request has it.
        options: The keywords of `harness.run` that lead to this group.
    """

    name: str
    k: int
    n: int
    seed: int
    indices: range
    stream: str
    window: str | None
    options: Mapping[str, Any]

    @abstractmethod
    def samples(self) -> Iterator[Sample]:
        """One for each of `indices`."""

    def key(self, index: int) -> SampleKey:
        return SampleKey(self.name, self.k, self.n, index)

    def algorithm_seed(self, index: int) -> int:
        """What every algorithm gets for this sample; unrelated to the numbers that drew it."""
        return self._seed_for("algorithms", self.n, index)

    def _seed_for(self, *purpose: str | int) -> int:
        text = json.dumps([self.seed, self.stream, self.k, *purpose])
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")


class RandomWalks(Group):
    """x_1 = ε_1 and x_i = x_{i−1} + ε_i, with each ε_i from N(0, 1)."""

    def samples(self) -> Iterator[Sample]:
        for index in self.indices:
            rng = np.random.default_rng(self._seed_for("walks", self.n, index))
            yield Sample(rng.standard_normal((self.k, self.n)).cumsum(axis=1), window=self.window)


@dataclass(frozen=True, kw_only=True)
class Draws(Group):
    """Distinct sets of k members of `population`, cut to their first n points. Every n gets the same sets."""

    population: Sequence[Floats] = field(repr=False)

    @property
    def capacity(self) -> int:
        """How many distinct samples there are."""
        return math.comb(len(self.population), self.k)

    def samples(self) -> Iterator[Sample]:
        drawn = islice(self._distinct_members(), self.indices.start, self.indices.stop)
        for index, members in zip(self.indices, drawn, strict=False):
            try:
                yield Sample([self.population[member][: self.n] for member in members], window=self.window)
            except ValueError as error:
                raise ValueError(f"sample {index} of {self.name!r} cannot be averaged: {error}") from error

    def _distinct_members(self) -> Iterator[list[int]]:
        rng = np.random.default_rng(self._seed_for("members"))
        seen: set[int] = set()
        capacity = self.capacity
        while len(seen) < capacity:
            members = rng.choice(len(self.population), self.k, replace=False).tolist()
            if (mark := hash(tuple(sorted(members)))) not in seen:
                seen.add(mark)
                yield members
