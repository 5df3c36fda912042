"""Dead time as ordinary states: the (8, 10) Pade approximant of exp(-s), in five sections of second order.

It never amplifies, and has no direct path from input to output. Because it is made of states, steady states,
eigenvalues and bifurcations of a loop with dead time need nothing special.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

_ZEROS, _POLES = 8, 10


@dataclass(frozen=True)
class Section:
    """(1 + lead p + direct p^2) / (1 + damping p + p^2), where p = s * dead time / frequency."""

    frequency: float
    damping: float
    lead: float = 0.0
    direct: float = 0.0


def _upper_roots(degree: int, sign: int) -> list[complex]:
    order = _ZEROS + _POLES
    coefficients = [sign**j * math.comb(degree, j) / math.perm(order, j) for j in range(degree + 1)]
    return sorted((complex(root) for root in np.roots(coefficients[::-1]) if root.imag > 0), key=lambda root: root.imag)


@cache
def sections() -> tuple[Section, ...]:
    *poles, last = _upper_roots(_POLES, 1)
    pairs = [
        Section(
            abs(pole), -2 * pole.real / abs(pole), -2 * zero.real * abs(pole) / abs(zero) ** 2, abs(pole / zero) ** 2
        )
        for pole, zero in zip(poles, _upper_roots(_ZEROS, -1), strict=True)
    ]
    return (*pairs, Section(abs(last), -2 * last.real / abs(last)))
