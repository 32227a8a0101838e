"""Soft-DTW (Cuturi and Blondel 2017) as a loss for torch. Importing this module imports torch."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import torch

from exact import Sample
from exact.arrays import Floats, Integers
from heuristics.kernels.soft import soft_cost

__all__ = ["SoftDTW", "soft_dtw", "soft_frechet"]


def soft_dtw(x: torch.Tensor, y: torch.Tensor, gamma: float = 1.0) -> torch.Tensor:
    """The soft minimum of the warping paths' costs, differentiable in both series, of shape (n,) or (n, d)."""
    return SoftDTW.apply(x, y, np.array([0, len(y)]), np.ones(1), gamma)


def soft_frechet(z: torch.Tensor, sample: Sample, gamma: float = 1.0) -> torch.Tensor:
    """Σ_j w_j · soft_dtw(z, x_j), differentiable in z."""
    return SoftDTW.apply(z, torch.from_numpy(sample.points), sample.offsets, sample.weights, gamma)


class SoftDTW(torch.autograd.Function):
    """`apply(z, points, offsets, weights, gamma)`: Σ_j w_j · soft_dtw(z, points[offsets[j]:offsets[j + 1]]).

    It computes in float64 on the CPU, and answers in z's type on z's device. The backward kernel runs right
    after the forward one, while its table is in the cache, so only gradients are kept and never k tables.
    """

    @staticmethod
    def forward(
        ctx: Any, z: torch.Tensor, points: torch.Tensor, offsets: Integers, weights: Floats, gamma: float
    ) -> torch.Tensor:
        mean, members = _as_array(z, "the first series"), _as_array(points, "the second series")
        if mean.shape[1] != members.shape[1]:
            raise ValueError(f"mixed dimensions: {mean.shape[1]} and {members.shape[1]} channel(s)")
        if not 0 < gamma < math.inf:
            raise ValueError(f"gamma must be a finite number above 0, not {gamma}")
        bounds = offsets.tolist()
        spans = list(pairwise(bounds))
        if len(spans) != len(weights) or not all(0 <= a < b <= len(members) for a, b in spans):
            raise ValueError(
                f"the offsets {bounds} do not cut {len(members)} points into {len(weights)} series"
            )

        in_z = np.zeros((len(mean) * ctx.needs_input_grad[0], mean.shape[1]))
        value = soft_cost(mean, members, offsets, weights, float(gamma), in_z)
        ctx.gradients = [_like(z, in_z) if ctx.needs_input_grad[0] else None, None]
        if ctx.needs_input_grad[1]:  # Soft-DTW is symmetric.
            in_points, whole = np.zeros_like(members), np.array([0, len(mean)])
            for j, (a, b) in enumerate(spans):
                soft_cost(members[a:b], mean, whole, weights[j : j + 1], float(gamma), in_points[a:b])
            ctx.gradients[1] = _like(points, in_points)
        dtype = z.dtype if z.is_floating_point() else torch.float64
        return torch.scalar_tensor(value, dtype=dtype, device=z.device)

    @staticmethod
    def backward(ctx: Any, upstream: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        if torch.is_grad_enabled():
            raise RuntimeError(
                "soft-DTW has no second derivative here, so create_graph=True is not supported"
            )
        return *(None if part is None else upstream * part for part in ctx.gradients), None, None, None


def _as_array(series: torch.Tensor, name: str) -> Floats:
    values = np.asarray(series.numpy() if series.is_cpu else series.numpy(force=True), np.float64, order="C")
    if values.ndim not in (1, 2) or values.size == 0:
        raise ValueError(f"{name} has shape {tuple(series.shape)}; a series has shape (n,) or (n, d), n ≥ 1")
    return values.reshape(len(values), -1)


def _like(series: torch.Tensor, values: Floats) -> torch.Tensor:
    tensor = torch.from_numpy(values.reshape(series.shape))
    return tensor if series.is_cpu and series.dtype is torch.float64 else tensor.to(series)
