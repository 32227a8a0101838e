"""Weights as iterative algorithms expect them."""

from exact import Sample


def with_unit_weights(sample: Sample) -> Sample:
    """The series of positive weight, with weights that average 1; equal weights become exactly 1.

    The best mean stays the same, and step sizes and tolerances no longer depend on the weights' scale.
    """
    sample = sample.without_zero_weights()
    relative = sample.weights / sample.weights.max()
    return sample.with_weights(relative / relative.mean())
