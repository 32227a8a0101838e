"""Alternates sweeps of edits with steps of DBA."""

import numpy as np

from exact.arrays import Floats, Integers
from exact.compiling import kernel
from exact.warping import Workspace, align
from heuristics.kernels.corridor import Corridor, survey
from heuristics.kernels.descent import add_pull, copy_series, move_to_barycenters
from heuristics.kernels.edits import Editor, sweep


@kernel(_nrt=False)
def settle(
    z: Floats, sample: tuple[Floats, Integers, Floats], space: Workspace, pull: Floats, ends: Integers
) -> float:
    """One step of DBA, in place, which also notes where each element ends. Returns the new cost of those paths."""
    points, offsets, weights = sample
    dim, path, total = z.shape[1], space[2], 0.0
    for i in range(len(z)):
        for column in range(dim + 1):
            pull[i, column] = 0.0
    for j in range(len(weights)):
        x = points[offsets[j] : offsets[j + 1]]
        cost, steps = align(z, x, space)
        add_pull(z, x, weights[j], path, steps, pull)
        total += weights[j] * cost
        for step in range(steps - 1, -1, -1):
            ends[path[step, 0], j] = path[step, 1]
    for i in range(len(z)):
        for channel in range(dim):
            total -= pull[i, channel] * pull[i, channel] / pull[i, dim]
    move_to_barycenters(z, pull)
    return max(total, 0.0)


@kernel(_nrt=False)
def edit_and_settle(
    mean: Floats,
    length: int,
    sample: tuple[Floats, Integers, Floats],
    tools: tuple[Workspace, Floats, Floats, Corridor, Editor],
    temperature: float,
    element_price: float,
) -> tuple[int, float]:
    """Sweep `mean[:length]`, whose ends are in the corridor, then settle it. Returns its new length and cost."""
    space, pull, edited, corridor, editor = tools
    survey(mean[:length], sample[0], sample[1], corridor)
    length = sweep(mean[:length], edited, sample, corridor, editor, temperature, element_price)
    copy_series(edited[:length], mean)
    return length, settle(mean[:length], sample, space, pull, corridor.ends)
