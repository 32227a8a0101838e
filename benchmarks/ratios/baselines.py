"""The plain compiled code that the kernels are measured against."""

import numba
import numpy as np

from exact.arrays import Floats


@numba.njit
def recurrence_as_printed(x: Floats, y: Floats) -> float:
    """Algorithm 1 of Brill et al. for a pair with weights 1/2, in O(n⁵). It is spared the table of means."""
    table = np.full((len(x), len(y)), np.inf)
    for i in range(len(x)):
        for j in range(len(y)):
            for a in range(i + 1):
                for b in range(j + 1):
                    total = scatter = 0.0
                    for t in range(a, i + 1):
                        total += x[t]
                    for t in range(b, j + 1):
                        total += y[t]
                    centre = total / (i - a + j - b + 2)
                    for t in range(a, i + 1):
                        scatter += (x[t] - centre) ** 2
                    for t in range(b, j + 1):
                        scatter += (y[t] - centre) ** 2
                    before = np.inf if a or b else 0.0
                    for p, q in ((a - 1, b - 1), (a - 1, b), (a, b - 1)):
                        if p >= 0 and q >= 0:
                            before = min(before, table[p, q])
                    table[i, j] = min(table[i, j], before + scatter / 2)
    return table[-1, -1]


@numba.njit
def dtw_by_rows(x: Floats, y: Floats, table: Floats) -> float:
    """Fills a table whose first row and column are infinite but for a 0 in the corner. It traces no path."""
    for i in range(len(x)):
        for j in range(len(y)):
            table[i + 1, j + 1] = (x[i] - y[j]) ** 2 + min(table[i, j], table[i, j + 1], table[i + 1, j])
    return table[-1, -1]
