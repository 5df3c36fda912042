"""Evidence that a run has been captured by a stable steady state, and which word that earns."""

from dataclasses import dataclass

import numpy as np

from simulator.arrays import Floats, Mask, Values, distinct, pick
from simulator.engine import batched
from simulator.model.sheet import Role
from simulator.running.watches import Watches
from simulator.steady_states.branches import same_branch
from simulator.steady_states.newton import SteadyEquations, growth_rate
from simulator.symbolic.calculus import along
from simulator.symbolic.expr import ONE, names_in
from simulator.symbolic.tape import Differentiated
from simulator.verdict.outcomes import JUMPS, RETURNS, SETTLES

# In the states' own scales, so a thousandth of a kelvin.
_NEAR = 1e-4
_SAME_STATE = 1e-7
# So near that no other state can lie between, short of being on a fold to twelve digits.
_ARRIVED = 1e-6
# The share of the deviation that may be nonlinear. It grows towards a half as a neighbouring saddle is approached.
_NONLINEAR_SHARE = 0.05
# How far a deviation may still swell on its way down.
_SWELL = 30.0
_LONG_RUN = 1e30


@dataclass(frozen=True)
class Neighbour:
    """The steady state that Newton's method finds from where each run is; NaN where it finds none."""

    x: Floats
    distance: Floats
    growth: Floats
    # The speed of its fastest mode that is unstable or lightly damped, which the step must resolve.
    delicate_speed: Floats
    # No guard stands between the run and this state, now or later.
    clear: Mask
    captured: Mask


class Capture:
    def __init__(self, watches: Watches, equations: SteadyEquations) -> None:
        self.equations, model = equations, watches.model
        self._guards = Differentiated(watches.watched, equations.names, model.signals.table)
        running = {state.name: state.rate for state in model.states if state.role is Role.TALLY}
        self._drifts = model.tape(along(watches.watched, {**running, "t": ONE}))
        self._inputs = [name for name in names_in(state.rate for state in model.core) if name not in equations.names]
        self._inputs = [name for name in self._inputs if name != "t"]

    def examine(self, values: Values, x: Floats) -> Neighbour:
        equations, count = self.equations, x.shape[1]
        # A rate that depends on time itself must have got to where it is going.
        lasting = {**values, "t": _LONG_RUN}
        inputs = [values[name] for name in self._inputs]
        first, group = distinct([*inputs, *np.rint(x / equations.scales(values, x) * 100)], count)
        found = equations.solve(pick(lasting, first), x[:, first], iterations=12)
        there = pick(lasting, first)
        eigenvalues = equations.eigenvalues(there, found)
        with np.errstate(all="ignore"):
            damping = np.where(eigenvalues == 0, 1.0, -eigenvalues.real / np.abs(eigenvalues))
            growth, least_damping = growth_rate(eigenvalues)[group], damping.min(axis=1, initial=1.0)[group]
            speed = np.where(damping < 0.1, np.abs(eigenvalues), 0.0).max(axis=1, initial=0.0)[group]
            rest = found[:, group]
            distance = equations.distance(values, x, rest)
            # Near a Hopf point an unstable cycle may lie close around the state, at the root of the damping.
            captured = (growth < 0) & (distance <= _NEAR * np.minimum(1.0, 30 * np.sqrt(np.abs(least_damping))))
            clear = (distance <= _NEAR) & self._is_clear(values, rest, distance)
            if (unsure := np.flatnonzero(captured & (distance > _ARRIVED))).size:
                jacobian = equations.linearised(equations.at(there, found), first.size)[1][..., group[unsure]]
                here = pick(lasting, unsure)
                captured[unsure] = self._is_linear(here, x[:, unsure], rest[:, unsure], jacobian, distance[unsure])
        return Neighbour(rest, distance, growth, speed, clear, captured & clear)

    def _is_linear(self, values: Values, x: Floats, rest: Floats, jacobian: Floats, distance: Floats) -> Mask:
        equations = self.equations
        rates = equations.rates(equations.at(values, x), distance.size)
        remainder = batched.solve(equations.regularised(jacobian, values, rest), rates) - (x - rest)
        return equations.distance(values, rest + remainder, rest) <= _NONLINEAR_SHARE * distance

    def _is_clear(self, values: Values, rest: Floats, distance: Floats) -> Mask:
        point = self.equations.at(values, rest)
        guards, slopes = self._guards.sparse(point, distance.size)
        swings = np.abs(slopes) * self.equations.scales(values, rest)[self._guards.columns] * (_SWELL * distance)
        for row, swing in zip(self._guards.rows, swings, strict=True):
            guards[row] += swing
        return np.asarray(~(guards > 0).any(axis=0) & ~self.is_due(point, distance.size))

    def is_due(self, values: Values, count: int) -> Mask:
        """Whether the mere passing of time is bringing a guard nearer."""
        return np.asarray((self._drifts(values, count) > 0).any(axis=0))

    def word(self, before: Values, after: Values, start: Floats, was_steady: Mask, rest: Floats) -> np.ndarray:
        equations = self.equations
        words = np.where(was_steady, JUMPS, SETTLES)
        back = was_steady & (equations.distance(after, rest, start, equations.mixture) < _SAME_STATE)
        words[back] = RETURNS
        moved = np.zeros(was_steady.size, bool)
        for name in self._inputs:
            moved |= before[name] != after[name] if name in before else False
        asked = np.flatnonzero(was_steady & ~back & moved)
        if asked.size:
            before, after, start, rest = pick(before, asked), pick(after, asked), start[:, asked], rest[:, asked]
            inputs = [side[name] for side in (before, after) for name in self._inputs if name in side]
            first, group = distinct([*inputs, *start, *rest.astype(np.float32)], asked.size)
            same = same_branch(equations, pick(before, first), pick(after, first), start[:, first], rest[:, first])
            words[asked[same[group]]] = SETTLES
        return words
