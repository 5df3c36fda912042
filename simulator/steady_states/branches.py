"""Whether one steady state is reached from another by moving the inputs gradually, with no fold on the way."""

import numpy as np

from simulator.arrays import Floats, Mask, Values
from simulator.engine import batched
from simulator.engine.roots.contract import Totals, Way
from simulator.steady_states.newton import SteadyEquations

# In fine coordinates.
_SAME = 1e-4


def same_branch(equations: SteadyEquations, before: Values, after: Values, start: Floats, end: Floats) -> Mask:
    """Follow each start while its inputs move along the straight line from `before` to `after`.

    Conserved totals move likewise, from those of `start` to those of `end`.
    """
    count, model = start.shape[1], equations.model
    laws = _laws_of_either(equations.conservation.laws(before, count), equations.conservation.laws(after, count))
    totals = (
        None if laws is None else (Totals(laws, batched.times(laws, start)), Totals(laws, batched.times(laws, end)))
    )
    way = Way(equations.complete(before), equations.complete(after), (*model.signals.inputs, *model.switches), totals)
    reached = equations.finder.follow(way, start)
    return np.asarray(equations.reference.fine_distance(after, reached, end) < _SAME)


def _laws_of_either(before: Floats | None, after: Floats | None) -> Floats | None:
    """A total that is conserved at one end only is led to its value at the other, where it would otherwise leap."""
    if before is None or after is None:
        return after if before is None else before
    return np.where(before.any(axis=1, keepdims=True), before, after)
