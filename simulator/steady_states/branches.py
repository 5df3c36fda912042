"""Whether one steady state is reached from another by moving the inputs gradually, with no fold on the way."""

import numpy as np

from simulator.arrays import Floats, Mask, Values, pick
from simulator.steady_states.newton import SteadyEquations

_MOST_STEPS = 2000
_SHORTEST = 1e-9
# In the states' own scales: the longest move of a step, and the correction that any step may need.
_LONGEST_MOVE, _FREE_CORRECTION = 0.5, 0.005


def same_branch(equations: SteadyEquations, before: Values, after: Values, start: Floats, end: Floats) -> Mask:
    """Follow each start while its inputs move along the straight line from `before` to `after`."""
    count = start.shape[1]
    moving = [name for name in equations.model.signals.inputs if np.any(before[name] != after[name])]
    moving += [name for name in equations.model.switches if np.any(before[name] != after[name])]
    x, tangent = start.copy(), np.zeros_like(start)
    done, step = np.zeros(count), np.full(count, 1e-4)
    orientation = equations.orientation(before, start)
    live = np.arange(count)
    for _ in range(_MOST_STEPS):
        if not live.size:
            break
        here, there = pick(before, live), pick(after, live)
        length = np.minimum(step[live], 1 - done[live])
        values = here | {name: here[name] + (done[live] + length) * (there[name] - here[name]) for name in moving}
        predicted = x[:, live] + length * tangent[:, live]
        predicted[equations.contents] = np.maximum(predicted[equations.contents], 0.0)
        found = equations.solve(values, predicted, iterations=8)
        move = equations.distance(values, found, x[:, live], equations.process)
        correction = equations.distance(values, found, predicted, equations.process)
        good = (move <= _LONGEST_MOVE) & (correction <= np.maximum(0.25 * move, _FREE_CORRECTION))
        good[good] = equations.orientation(pick(values, good), found[:, good]) == orientation[live[good]]
        moved = live[good]
        tangent[:, moved] = (found - x[:, live])[:, good] / length[good]
        x[:, moved] = found[:, good]
        done[moved] = np.where(length[good] >= 1 - done[moved], 1.0, done[moved] + length[good])
        step[live] = length * np.where(
            good, np.clip(0.6 * _LONGEST_MOVE / np.fmax(move, 1e-9), 0.5, np.where(done[live] < 2e-4, 1e4, 2.0)), 0.25
        )
        live = live[(done[live] < 1) & (step[live] > _SHORTEST)]
    return (done >= 1) & (equations.distance(after, x, end, equations.process) < 1e-5)
