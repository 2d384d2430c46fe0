"""Newton's method inside a bracket, for many equations at once.

SciPy's `elementwise.find_root` does the same job without derivatives, in more steps. Here each
evaluation is a pass over the data and the searches are nested, so the number of steps matters.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

MAX_STEPS = 200


def find_roots(
    function: Callable[[Floats, Indices], tuple[Floats, Floats]],
    start: Floats,
    low: Floats | float,
    high: Floats | float,
    tolerance: float = 1e-6,
) -> Floats:
    """The point where each function passes from positive to negative, within `[low, high]`.

    `start` and the result have shape (equations,), and the two limits broadcast to it.
    `function(x, which)` returns the values and slopes at `x` of the equations numbered `which`,
    those not yet solved. A function that keeps one sign gives the end of the bracket: `high` if
    it is positive, `low` otherwise.

    Each step is Newton's, `-value / slope`, if that stays in the bracket and the steps are
    shrinking. Otherwise it is a bisection. An equation stops after a Newton step under
    `tolerance` or a bisection step under `tolerance**2`, so the error at a simple root is about
    `tolerance**2`. No root depends on the other equations.
    """
    roots = np.clip(start, low, high)
    which = np.arange(roots.size)
    x = roots.copy()
    low, high = np.broadcast_to(low, x.shape), np.broadcast_to(high, x.shape)
    last = before_last = np.full(x.size, np.inf)
    for count in range(MAX_STEPS):
        if not which.size:
            return roots
        value, slope = function(x, which)
        low, high = np.where(value > 0, x, low), np.where(value > 0, high, x)
        with np.errstate(all="ignore"):
            step = -value / slope
        trusted = (slope < 0) & (x + step >= low) & (x + step <= high)
        trusted &= np.abs(step) <= before_last / 2
        reach = 2.0**count
        step = np.clip(np.where(trusted, step, (low + high) / 2 - x), -reach, reach)
        roots[which] = x = x + step
        going = np.abs(step) > np.where(trusted, tolerance, tolerance**2)
        last, before_last = np.abs(step)[going], last[going]
        which, x, low, high = which[going], x[going], low[going], high[going]
    raise ArithmeticError("A root search did not converge")
