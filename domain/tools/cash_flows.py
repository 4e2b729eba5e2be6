"""Calculates the net present value and the internal rates of return. Year 0 is not discounted."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial


def net_present_value(flows: Sequence[float], rate: float) -> float:
    return float(Polynomial(flows or [0])(1 / (1 + rate)))


def rates_of_return(flows: Sequence[float]) -> list[float]:
    """Returns every rate above −100 % at which the net present value is zero, lowest first."""
    from scipy.optimize import brentq  # slow to import

    size = max(map(abs, flows), default=0)
    # Amounts too small to count beside the largest would only overflow the root search.
    scaled = [flow / size if abs(flow) > size * 1e-18 else 0 for flow in flows]
    coefficients = np.trim_zeros(np.array(scaled))
    if len(coefficients) < 2:
        return []

    def value(factor: float) -> float:
        """Returns the NPV at a discount factor, scaled so that long horizons cannot overflow."""
        if factor <= 1:
            return float(Polynomial(coefficients)(factor))
        return float(Polynomial(coefficients[::-1])(1 / factor))

    # Eigenvalues locate the roots roughly; a bracket round each makes it exact.
    near: list[float] = []
    for root in sorted(map(complex, Polynomial(coefficients).roots()), key=lambda root: root.real):
        is_positive_real = root.real > 0 and abs(root.imag) < 1e-5 * abs(root)
        is_repeated = bool(near) and root.real < near[-1] * (1 + 1e-5)
        if is_positive_real and not is_repeated:
            near.append(float(root.real))
    if not near:
        return []
    edges = [near[0] / 2, *((a + b) / 2 for a, b in pairwise(near)), near[-1] * 2]
    factors = []
    for guess, (low, high) in zip(near, pairwise(edges), strict=True):
        if np.sign(value(low)) != np.sign(value(high)):
            factors.append(float(brentq(value, low, high, xtol=1e-300, rtol=1e-15, disp=False)))
        elif abs(value(guess)) < 1e-12:  # the curve touches zero without crossing it
            factors.append(guess)
    return sorted(1 / factor - 1 for factor in factors)
