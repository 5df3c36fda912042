"""Which word a run has earned by coming to rest: `returns`, `settles` or `jumps`."""

import numpy as np

from simulator.arrays import Floats, Indices, Values, distinct, pick
from simulator.steady_states.branches import same_branch
from simulator.verdict.case import Case
from simulator.verdict.outcomes import JUMPS, RETURNS, SETTLES

# In the states' own scales.
_SAME_STATE = 1e-7


def word_for(case: Case, which: Indices, after: Values, rest: Floats, inputs: list[str]) -> np.ndarray:
    """`after` holds the values that these runs have come to, and `inputs` names those that the balances read."""
    equations, before = case.equations, pick(case.undisturbed, which)
    start, was_steady = case.start.y[:, which][equations.places], case.start.steady[which]
    back = was_steady & (equations.distance(after, rest, start, equations.mixture) < _SAME_STATE)
    words = np.select([back, was_steady], [RETURNS, JUMPS], SETTLES)
    if (asked := np.flatnonzero(was_steady & ~back)).size:
        before, after, start, rest = pick(before, asked), pick(after, asked), start[:, asked], rest[:, asked]
        both = [side[name] for side in (before, after) for name in inputs if name in side]
        first, group = distinct([*both, *start, *rest.astype(np.float32)], asked.size)
        same = same_branch(equations, pick(before, first), pick(after, first), start[:, first], rest[:, first])
        words[asked[same[group]]] = SETTLES
    return words
