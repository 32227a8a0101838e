"""Moves one point's multipliers, so that the edges of its series come to agree on how it is visited."""

from typing import NamedTuple

import numpy as np

from exact.arrays import Singles
from exact.bounds.pairwise.active_set import BLOCK, FAR, KEPT_AT, NEW_AT, REPEAT_AT, Masks
from exact.compiling import inlined
from exact.simd import (
    WIDTH32,
    Lanes,
    below,
    fill32,
    greatest,
    least,
    load,
    lowest_bit,
    lowest_lane,
    soft,
    soft_of_lanes,
    store,
    where_below,
)

# For each edge, `notes` holds the soft cost of all its paths, before N and K are updated and after.
TOTAL, MOVED, NOTES = 0, WIDTH32, 2 * WIDTH32
_LENIENCE = 3.0
# An edge wants a visit that costs it less than this part of the horizon.
_WANTED = 0.6
# A velocity keeps only this fraction of itself where the squared cosine between it and a move against it is above that.
BRAKING, _OPPOSED = 0.3, 0.3
# Sums over the edges: of a move times the velocity, of the move's square, and of the velocity's.
_Products = tuple[Lanes, Lanes, Lanes]


class StepSettings(NamedTuple):
    """The settings of one round.

    Attributes:
        height, slope: Those of `simd.softness` for the temperature.
        horizon: A cost counts as at most this far above the edge's optimum, as does a state that is skipped.
        move_horizon: The same for the moves. It is much nearer: a path makes hundreds of unlikely moves cheaper at
            once if momentum acts on them all, and the ascent then diverges.
        step, repeat_step, move_step: The part of the way to agreement that is taken.
        momentum: The part of the last round's move that is made again.
        daring: The part of the momentum that is left for a visit which one edge wants and another has beyond the
            horizon. Its move is a guess, which momentum can carry too far. With none, it may take hundreds of rounds.
    """

    height: np.float32
    slope: np.float32
    horizon: np.float32
    move_horizon: np.float32
    step: np.float32
    repeat_step: np.float32
    move_step: np.float32
    momentum: np.float32
    daring: np.float32


class DualState(NamedTuple):
    """One series' part of the ascent. Each array has a first axis for the channel, which `of_channel` takes off.

    Attributes:
        multipliers, velocities: Of shape (edges, points, blocks, 3, WIDTH32).
            A velocity is a multiplier's move in its last round.
        repeat_prices: Of shape (points, blocks, WIDTH32).
        used: For each point, the blocks in which some edge has a state.
        costs: For each edge, the soft cost of the paths that pay each multiplier of the current point, or FAR.
    """

    multipliers: Singles
    velocities: Singles
    repeat_prices: Singles
    used: Masks
    costs: Singles
    notes: Singles


@inlined
def of_channel(dual: DualState, channel: int) -> DualState:
    multipliers, velocities, prices, used, costs, notes = dual
    return DualState(
        multipliers[channel],
        velocities[channel],
        prices[channel],
        used[channel],
        costs[channel],
        notes[channel],
    )


@inlined
def _places(dual: DualState, edge: int, p: int, block: int) -> tuple[int, int]:
    """Where a block lies in `costs`, and in `multipliers` and `velocities`."""
    _, points, blocks, _, _ = dual.multipliers.shape
    return (edge * blocks + block) * BLOCK, ((edge * points + p) * blocks + block) * BLOCK


@inlined
def apply_momentum(dual: DualState, settings: StepSettings) -> None:
    """Repeat a part of the last move. The tables are filled afterwards, so the next move can correct this one."""
    multipliers, velocities = dual.multipliers, dual.velocities
    for p in range(len(dual.used)):
        mask = np.int64(dual.used[p])
        while mask:
            block = lowest_bit(mask)
            mask &= mask - 1
            held = fill32(1e-20)
            for edge in range(len(multipliers)):
                multiplier = _places(dual, edge, p, block)[1]
                for place in (multiplier + NEW_AT, multiplier + KEPT_AT):
                    velocity = settings.momentum * load(velocities, place)
                    store(velocities, place, velocity)
                    store(multipliers, place, load(multipliers, place) + velocity)
                wish = greatest(
                    load(multipliers, multiplier + REPEAT_AT)
                    + settings.momentum * load(velocities, multiplier + REPEAT_AT),
                    0.0,
                )
                store(velocities, multiplier + REPEAT_AT, wish)
                held += wish
            scale = load(dual.repeat_prices, (p * multipliers.shape[2] + block) * WIDTH32) / held
            for edge in range(len(multipliers)):
                place = _places(dual, edge, p, block)[1] + REPEAT_AT
                moved = load(velocities, place) * scale
                store(velocities, place, moved - load(multipliers, place))
                store(multipliers, place, moved)


@inlined
def update_first_visits(dual: DualState, settings: StepSettings, p: int) -> float:
    """Move N and K against each edge's difference from the average cost. The costs do not include them yet.

    Returns the disagreement: about how far above its optimum an edge has a visit that another edge finds best.
    """
    multipliers, velocities, _, used, costs, notes = dual
    edges, height, slope = len(multipliers), settings.height, settings.slope
    for edge in range(edges):
        total, mask = fill32(FAR), np.int64(used[p])
        while mask:
            cost, multiplier = _places(dual, edge, p, lowest_bit(mask))
            mask &= mask - 1
            new = load(costs, cost + NEW_AT) + load(multipliers, multiplier + NEW_AT)
            kept = load(costs, cost + KEPT_AT) + load(multipliers, multiplier + KEPT_AT)
            store(costs, cost + NEW_AT, new)
            store(costs, cost + KEPT_AT, kept)
            total = soft(total, soft(new, kept, height, slope), height, slope)
        store(notes, edge * NOTES + TOTAL, soft_of_lanes(total, height, slope))
        store(notes, edge * NOTES + MOVED, FAR)
    mask, disagreement = np.int64(used[p]), fill32(0.0)
    while mask:
        block = lowest_bit(mask)
        mask &= mask - 1
        for kind in (NEW_AT, KEPT_AT):
            average, most, lowest = fill32(0.0), fill32(0.0), fill32(FAR)
            for edge in range(edges):
                cost = _places(dual, edge, p, block)[0] + kind
                excess = least(load(costs, cost) - load(notes, edge * NOTES + TOTAL), settings.horizon)
                average, most, lowest = average + excess, greatest(most, excess), least(lowest, excess)
            average /= edges
            disagreement = greatest(disagreement, most - _LENIENCE * lowest)
            guessed = where_below(lowest, _WANTED * settings.horizon, settings.daring, 0.0)
            seen = where_below(most, settings.horizon, 1.0, guessed)
            products = fill32(0.0), fill32(0.0), fill32(0.0)
            for edge in range(edges):
                cost, multiplier = _places(dual, edge, p, block)
                cost, multiplier, note = cost + kind, multiplier + kind, edge * NOTES
                move = settings.step * (
                    average - least(load(costs, cost) - load(notes, note + TOTAL), settings.horizon)
                )
                products = _with_products(products, move, load(velocities, multiplier))
                store(velocities, multiplier, seen * (load(velocities, multiplier) + move))
                store(multipliers, multiplier, load(multipliers, multiplier) + move)
                store(
                    notes,
                    note + MOVED,
                    soft(load(notes, note + MOVED), load(costs, cost) + move, height, slope),
                )
                store(costs, cost, FAR)
            _brake(dual, p, block, kind, products)
    for edge in range(edges):
        store(notes, edge * NOTES + MOVED, soft_of_lanes(load(notes, edge * NOTES + MOVED), height, slope))
    return -lowest_lane(0.0 - disagreement)


@inlined
def update_repeats(dual: DualState, settings: StepSettings, p: int) -> None:
    """Move R towards the edges on which a repeat is likeliest, then to the nearest multipliers that obey the rules."""
    multipliers, velocities, prices, used, costs, notes = dual
    edges, mask = len(multipliers), np.int64(used[p])
    while mask:
        block = lowest_bit(mask)
        mask &= mask - 1
        price = load(prices, (p * multipliers.shape[2] + block) * WIDTH32)
        level, holders = 0.0 - price, fill32(0.0)
        for edge in range(edges):
            cost, multiplier = _places(dual, edge, p, block)
            excess = least(
                load(costs, cost + REPEAT_AT) - load(notes, edge * NOTES + MOVED), settings.horizon
            )
            held = load(multipliers, multiplier + REPEAT_AT)
            wish = held + settings.repeat_step * (settings.horizon - excess)
            store(costs, cost + REPEAT_AT, wish)
            level += where_below(0.0, held, wish, 0.0)
            holders += where_below(0.0, held, 1.0, 0.0)
        level = greatest(level / greatest(holders, 1.0), 0.0)
        for _ in range(edges):  # Newton's method, from below, for the level above which the wishes add up.
            surplus, holders = 0.0 - price, fill32(0.0)
            for edge in range(edges):
                wish = load(costs, _places(dual, edge, p, block)[0] + REPEAT_AT) - level
                surplus += greatest(wish, 0.0)
                holders += where_below(0.0, wish, 1.0, 0.0)
            level += greatest(surplus, 0.0) / greatest(holders, 1.0)
            if not below(1e-4 * price + 1e-5, surplus):
                break
        products = fill32(0.0), fill32(0.0), fill32(0.0)
        for edge in range(edges):
            cost, multiplier = _places(dual, edge, p, block)
            cost, multiplier = cost + REPEAT_AT, multiplier + REPEAT_AT
            moved = greatest(load(costs, cost) - level, 0.0)
            move, velocity = moved - load(multipliers, multiplier), load(velocities, multiplier)
            products = _with_products(products, move, velocity)
            store(velocities, multiplier, velocity + move)
            store(multipliers, multiplier, moved)
            store(costs, cost, FAR)
        _brake(dual, p, block, REPEAT_AT, products)


@inlined
def _with_products(products: _Products, move: Lanes, velocity: Lanes) -> _Products:
    return products[0] + move * velocity, products[1] + move * move, products[2] + velocity * velocity


@inlined
def _brake(dual: DualState, p: int, block: int, kind: int, products: _Products) -> None:
    """Slow down the multipliers that have overshot. This adaptive restart allows a high momentum."""
    against = least(products[0], 0.0)
    factor = where_below(_OPPOSED * products[1] * products[2], against * against, BRAKING, 1.0)
    for edge in range(len(dual.velocities)):
        place = _places(dual, edge, p, block)[1] + kind
        store(dual.velocities, place, factor * load(dual.velocities, place))
