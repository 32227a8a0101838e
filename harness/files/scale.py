"""Z-normalisation, and the way back from it."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from exact.arrays import Floats


class Scale(NamedTuple):
    """What z-normalising takes away from a series, with one value for each channel.

    Attributes:
        level: The average of the series' values.
        deviation: Their standard deviation, with the series' length as the divisor.
    """

    level: Floats
    deviation: Floats

    @classmethod
    def average(cls, scales: Sequence[Self], weights: Floats) -> Self:
        """The weighted averages of several series' levels and of their deviations.

        Args:
            scales: One for each series.
            weights: One for each series. Only their ratios count.
        """
        relative = weights / weights.max()
        return cls(*np.tensordot(relative / relative.sum(), np.array(scales), 1))

    def restore(self, values: Floats) -> Floats:
        """level + deviation · values.

        Args:
            values: A series in normalised units, with time first.
        """
        return self.level + self.deviation * values

    def normalise(self, values: Floats) -> Floats:
        """(values − level) / deviation. A channel whose deviation is 0 is only shifted.

        Args:
            values: A series in the original units, with time first.
        """
        with np.errstate(over="ignore"):
            return (values - self.level) / np.where(self.deviation > 0, self.deviation, 1.0)


def z_normalised(steps: Floats) -> tuple[Floats, Scale]:
    """A constant channel becomes zeros. Scaling by a power of two is exact, and keeps squares in range."""
    exponents = np.frexp(np.abs(steps).max(axis=0))[1]
    scaled = np.ldexp(steps, -exponents)
    varies = np.ptp(scaled, axis=0) > 0
    level, deviation = (
        np.where(varies, scaled.mean(axis=0), scaled[0]),
        np.where(varies, scaled.std(axis=0), 0.0),
    )
    normalised = np.divide(scaled - level, deviation, out=np.zeros_like(scaled), where=varies)
    return normalised, Scale(np.ldexp(level, exponents), np.ldexp(deviation, exponents))
