"""Moves a mean's values towards the points that they are aligned with."""

import numpy as np

from exact.arrays import Floats, Integers
from exact.compiling import inlined, kernel
from exact.warping import Workspace, align, path_cost, workspace


@kernel(_nrt=False)
def pulls(
    z: Floats, points: Floats, offsets: Integers, weights: Floats, space: Workspace, pull: Floats
) -> float:
    """F(z), in O(k · m · n · d). Row i of `pull` gets Σ w (x − z_i) over the points of element i, then Σ w.

    The first is −1/2 of a subgradient of F; divided by the second, it is the step of DBA.
    """
    for i in range(len(z)):
        for column in range(pull.shape[1]):
            pull[i, column] = 0.0
    total = 0.0
    for j in range(len(weights)):
        x = points[offsets[j] : offsets[j + 1]]
        cost, steps = align(z, x, space)
        add_pull(z, x, weights[j], space[2], steps, pull)
        total += weights[j] * cost
    return total


@inlined
def add_pull(z: Floats, x: Floats, weight: float, path: Integers, steps: int, pull: Floats) -> None:
    """One series' part of `pulls`."""
    dim = z.shape[1]
    for step in range(steps):
        i, t = np.uint64(path[step, 0]), np.uint64(path[step, 1])
        for channel in range(dim):
            pull[i, channel] += weight * (x[t, channel] - z[i, channel])
        pull[i, dim] += weight


@inlined
def move_to_barycenters(z: Floats, pull: Floats) -> None:
    for i in range(len(z)):
        for channel in range(z.shape[1]):
            z[i, channel] += pull[i, channel] / pull[i, z.shape[1]]


@inlined
def copy_series(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        for channel in range(source.shape[1]):
            target[i, channel] = source[i, channel]


@kernel
def barycenter_descent(z: Floats, points: Floats, offsets: Integers, weights: Floats, epochs: int) -> None:
    """In place: z_i ← the weighted mean of the points aligned with it, until F stops falling."""
    space, pull = workspace(len(z), offsets, z.shape[1]), np.empty((len(z), z.shape[1] + 1))
    previous = np.inf
    for _ in range(epochs):
        cost = pulls(z, points, offsets, weights, space, pull)
        if cost >= previous:
            break
        move_to_barycenters(z, pull)
        previous = cost


@kernel
def stochastic_descent(
    best: Floats, points: Floats, offsets: Integers, weights: Floats, orders: Integers, rates: Floats
) -> None:
    """In place: z_i ← z_i − 2 · η · w_j · Σ (z_i − x_j[t]) over the path of one series after another.

    Epoch e takes the series in `orders[e]` with η = `rates[e]`. Ends with the best z seen between epochs. The
    alignment that opens an epoch is also the first term of F(z), whose sum stops once it cannot win.
    """
    rows, dim = best.shape
    space, pull = workspace(rows, offsets, dim), np.zeros((rows, dim + 1))
    z, lowest = best.copy(), np.inf
    for epoch in range(len(rates) + 1):
        order = orders[min(epoch, len(rates) - 1)]
        for turn in range(len(order)):
            x = points[offsets[order[turn]] : offsets[order[turn] + 1]]
            cost, steps = align(z, x, space)
            if not cost < np.inf:  # This setting has diverged.
                return
            if turn == 0:
                cost *= weights[order[0]]
                for other in range(1, len(order)):
                    if cost < lowest:
                        j = order[other]
                        cost += weights[j] * path_cost(z, points[offsets[j] : offsets[j + 1]], space)
                if cost < lowest:
                    lowest = cost
                    copy_series(z, best)
                if epoch == len(rates):
                    return
            add_pull(z, x, 2 * rates[epoch] * weights[order[turn]], space[2], steps, pull)
            for i in range(rows):
                for channel in range(dim):
                    z[i, channel] += pull[i, channel]
                    pull[i, channel] = 0.0
