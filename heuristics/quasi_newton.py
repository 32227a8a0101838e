"""L-BFGS-B over the values of a series."""

from collections.abc import Callable

from exact.arrays import Floats


def minimise(
    objective: Callable[[Floats], tuple[float, Floats]], start: Floats, iterations: int, tolerance: float
) -> Floats:
    """A local minimum of an objective that returns its value and gradient at a series."""
    from scipy.optimize import minimize

    def on_flat(values: Floats) -> tuple[float, Floats]:
        value, gradient = objective(values.reshape(start.shape))
        return value, gradient.ravel()

    result = minimize(
        on_flat, start.ravel(), method="L-BFGS-B", jac=True, tol=tolerance, options={"maxiter": iterations}
    )
    return result.x.reshape(start.shape)
