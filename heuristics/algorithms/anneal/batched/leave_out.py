"""Aligns each series with the mean of the others, in the manner of Hartigan's method for k-means.

A mean has bent towards each series along its present path, so that path looks better than it is, and DBA keeps it.
On a flat stretch, where paths differ only by noise, this bias can outweigh their differences.
"""

from exact.compiling import kernel
from exact.simd import WIDTH32, greatest, load, store
from heuristics.algorithms.anneal.batched.band import Batch, append, average, clear_prefix, trace

# The least weight of the others, relative to a series' own. It limits how far the mean is moved.
_LEAST_MASS = 0.5


@kernel(_nrt=False)
def realign_left_out(batch: Batch, rows: int, strength: float) -> None:
    """Align each series with z less `strength` times its own effect on z, then take a step of DBA."""
    z, own, used = batch.z, batch.own, 0
    dim, lanes = batch.targets.shape
    clear_prefix(batch)
    for i in range(rows):
        for lane in range(0, lanes, WIDTH32):
            mass = load(own, (i * (dim + 1) + dim) * lanes + lane)
            others = greatest(z[i, dim] - mass, _LEAST_MASS * load(batch.weights, lane))
            for channel in range(dim):
                pull = load(own, (i * (dim + 1) + channel) * lanes + lane) - mass * z[i, channel]
                store(batch.targets, channel * lanes + lane, z[i, channel] - strength * pull / others)
        used = append(batch, i, i, used)
    trace(batch, rows)
    average(batch, rows)
