"""Whether one steady state is reached from another by moving the inputs gradually, with no fold on the way."""

import numpy as np

from simulator.arrays import Floats, Mask, Values, pick
from simulator.steady_states.conservation import Totals, totals_of
from simulator.steady_states.newton import SteadyEquations

_MOST_STEPS = 2000
_SHORTEST = 1e-11
# In the states' own scales: the longest move of a step, and the correction that any step may need.
_LONGEST_MOVE, _FREE_CORRECTION = 0.5, 0.005
# How far the logarithm of the determinant may stray from a straight line within a step.
_BEND = 0.2
# A move so short, in fine coordinates, may cross a kink, such as a controller's limit.
_ACROSS_A_KINK = 3e-3


def same_branch(equations: SteadyEquations, before: Values, after: Values, start: Floats, end: Floats) -> Mask:
    """Follow each start while its inputs move along the straight line from `before` to `after`.

    Conserved totals move likewise, from those of `start` to those of `end`.
    """
    count, model = start.shape[1], equations.model
    moving = [name for name in (*model.signals.inputs, *model.switches) if np.any(before[name] != after[name])]
    laws = _laws_of_either(equations.conservation.laws(before, count), equations.conservation.laws(after, count))

    def on_the_way(which: np.ndarray, share: Floats) -> tuple[Values, Totals | None]:
        here, there = pick(before, which), pick(after, which)
        values = here | {name: here[name] + share * (there[name] - here[name]) for name in moving}
        between = start[:, which] + share * (end - start)[:, which]
        return values, totals_of(None if laws is None else laws[..., which], between)

    def determinant(which: np.ndarray, share: Floats, x: Floats) -> Floats:
        values, totals = on_the_way(which, share)
        return equations.determinant(values, x, totals)

    x, tangent = start.copy(), np.zeros_like(start)
    done, step, live = np.zeros(count), np.full(count, 1e-4), np.arange(count)
    orientation, log_size = determinant(live, done, start)
    # The cells of a tube are joined by limiters, whose kinks make the determinant rough.
    has_tube = any(stage.tube for stage in model.plan.stages)
    for _ in range(_MOST_STEPS):
        if not live.size:
            break
        last, length = x[:, live], np.minimum(step[live], 1 - done[live])
        values, totals = on_the_way(live, done[live] + length)
        predicted = last + length * tangent[:, live]
        predicted[equations.never_negative] = np.maximum(predicted[equations.never_negative], 0.0)
        found = equations.solve(values, predicted, iterations=8, totals=totals)
        move = equations.distance(values, found, last, equations.process)
        correction = equations.distance(values, found, predicted, equations.process)
        sign, new_log_size = equations.determinant(values, found, totals)
        good = (move <= _LONGEST_MOVE) & (correction <= np.maximum(0.25 * move, _FREE_CORRECTION))
        good &= sign == orientation[live]
        # Two folds within one step leave the sign as it was, but the determinant dips between them.
        short = _fine_distance(equations, values, found, last) < _ACROSS_A_KINK
        for part in () if has_tube else (1 / 3, 2 / 3):
            sign, inside = determinant(live, done[live] + part * length, last + part * (found - last))
            with np.errstate(invalid="ignore"):
                bend = np.abs(inside - (1 - part) * log_size[live] - part * new_log_size)
            good &= short | ((sign == orientation[live]) & (bend < _BEND))
        moved = live[good]
        tangent[:, moved] = (found - last)[:, good] / length[good]
        x[:, moved], log_size[moved] = found[:, good], new_log_size[good]
        done[moved] = np.where(length[good] >= 1 - done[moved], 1.0, done[moved] + length[good])
        growth = np.clip(0.6 * _LONGEST_MOVE / np.fmax(move, 1e-9), 0.5, np.where(length == 1e-4, 1e4, 2.0))
        step[live] = length * np.where(good, growth, 0.25)
        live = live[(done[live] < 1) & (step[live] > _SHORTEST)]
    return (done >= 1) & (_fine_distance(equations, after, x, end) < 1e-4)


def _fine_distance(equations: SteadyEquations, values: Values, x: Floats, other: Floats) -> Floats:
    gaps = equations.fine_coordinates(values, x) - equations.fine_coordinates(values, other)
    return np.asarray(np.abs(gaps[equations.process]).max(axis=0, initial=0.0))


def _laws_of_either(before: Floats | None, after: Floats | None) -> Floats | None:
    """A total that is conserved at one end only is led to its value at the other, where it would otherwise leap."""
    if before is None or after is None:
        return after if before is None else before
    return np.where(before.any(axis=1, keepdims=True), before, after)
