"""What is still on its way in a run, though no edge is scheduled for it."""

import numpy as np

from simulator.arrays import Indices, Mask, Values
from simulator.model import naming
from simulator.model.sheet import Role
from simulator.model.streams import feed_is_open
from simulator.running.watches import Watches, comparison_parameter
from simulator.scenario.own import applied
from simulator.symbolic.calculus import along, derivative, substitute
from simulator.symbolic.expr import ONE, ZERO, Expr, names_in, symbol
from simulator.symbolic.intervals import ANYTHING, Bounds, Interval
from simulator.verdict.case import Case
from simulator.verdict.envelope import Envelope

# What holds the time, and cannot be shown to have stopped changing, is followed for 3,000 years.
_FAR, _PIECES = 1e11, 64
# In the states' own scales over a residence time.
_NO_CHANGE = 1e-8


def _without_waves(expressions: list[Expr]) -> list[Expr]:
    """Sines of the time are forcing, and bring nothing new."""
    return substitute(expressions, {naming.WAVES: ZERO})


class ToCome:
    def __init__(self, watched: Watches, envelope: Envelope) -> None:
        self.model, self.envelope, model = watched.model, envelope, watched.model
        running = {state.name: state.rate for state in model.states if state.role is Role.TALLY}
        counting = {
            name: running.pop(name) for state in model.plan.own.states if (name := state.symbol.name) in running
        }
        self._drifts = model.tape(_without_waves(along(watched.watched, {**running, "t": ONE})))
        # The user's own running totals, and the guards that read them.
        self._counted = [i for i, state in enumerate(model.states) if state.name in counting]
        reading = [guard for guard in watched.watched if not counting.keys().isdisjoint(names_in([guard]))]
        self._counting = (model.tape(reading), model.tape(along(reading, counting))) if reading else None
        self._fed_volumes = watched.fed_volumes
        self._timed = [i for i, state in enumerate(model.core) if model.ages and "t" in names_in([state.rate])]
        self._timed_rates = Bounds(model.core[i].rate for i in self._timed)
        self._ageing = Bounds(derivative(model.core[i].rate, "t") for i in self._timed)
        slopes = {
            key: derivative(_without_waves([c.larger - c.smaller])[0], "t") for key, c in model.comparisons.items()
        }
        nearing = [symbol(comparison_parameter(key, "direction")) * s for key, s in slopes.items() if s is not ZERO]
        self._nearing = Bounds(nearing) if nearing else None
        self._is_topped_up = any(upset.type == "kick" for upset in model.plan.disturbances)

    def is_due(self, values: Values, count: int) -> Mask:
        """Whether the mere passing of time brings a guard nearer: a feed's end, or a condition on the clock."""
        return np.asarray((self._drifts(values, count) > 0).any(axis=0))

    def while_flowing(self, case: Case, which: Indices, values: Values) -> Mask:
        """A flow reactor has no horizon, so it must outlast all of these."""
        waiting = self._has_drawn_on_a_reserve(case, which, values) | self._counts_towards_a_guard(case, which, values)
        if self._is_topped_up:
            before = case.outcomes.watched_state[:, which]
            waiting |= case.equations.totals_differ(values, case.x(which), before)
        if self._timed or self._nearing:
            edges = np.geomspace(np.maximum(case.t(which), 1e-9), 1e30, _PIECES + 1)
            later = values | {"t": Interval(edges[:-1], edges[1:])}
            by_the_clock = self._a_condition_may_come(case, which, later)
            if self._timed:
                by_the_clock |= self._rates_may_change(case, which, values, later)
                by_the_clock |= self._rates_may_change_on_the_way(case, which, values, later)
            waiting |= by_the_clock & (case.t(which) < _FAR)
        return waiting

    def _has_drawn_on_a_reserve(self, case: Case, which: Indices, values: Values) -> Mask:
        """A feed with a volume runs out in the end, even if it flows only now and then."""
        drawn = np.zeros(which.size, bool)
        for feed, before in zip(self.model.reserves, case.windows.began_with[self._fed_volumes], strict=True):
            drawn |= (values[naming.fed_volume(feed)] > before[which]) & (values[feed_is_open(feed).name] > 0)
        return drawn

    def _counts_towards_a_guard(self, case: Case, which: Indices, values: Values) -> Mask | bool:
        """Now, or over the last window."""
        if self._counting is None:
            return False
        (guards, drifts), states = self._counting, self.model.states
        before = values | {states[i].name: case.windows.began_with[i, which] for i in self._counted}
        nearer = guards(values, which.size) > guards(before, which.size)
        return np.asarray((nearer | (drifts(values, which.size) > 0)).any(axis=0))

    def _a_condition_may_come(self, case: Case, which: Indices, later: Values) -> Mask:
        """Whatever the states do, at any time to come."""
        if not self._nearing:
            return np.zeros(which.size, bool)
        bounds = self._nearing(later | dict.fromkeys(case.equations.names, ANYTHING))
        return np.asarray(np.any([np.broadcast_to(high > 0, (_PIECES, which.size)) for _, high in bounds], (0, 1)))

    def _allowed(self, case: Case, which: Indices, values: Values) -> np.ndarray:
        x, equations = case.x(which), case.equations
        return np.asarray(_NO_CHANGE * equations.scales(values, x)[self._timed] / equations.residence_time(values, x))

    def _rates_may_change(self, case: Case, which: Indices, values: Values, later: Values) -> Mask:
        """With the states as they are, at any time to come."""
        shape, bounds = (_PIECES, which.size), self._timed_rates(later)
        widths = [np.broadcast_to(high, shape).max(0) - np.broadcast_to(low, shape).min(0) for low, high in bounds]
        return np.asarray((np.array(widths) > self._allowed(case, which, values)).any(axis=0))

    def _rates_may_change_on_the_way(self, case: Case, which: Indices, values: Values, later: Values) -> Mask:
        """For a run that is moving: at any state that it may come to, and under any input."""
        equations, x, swing = case.equations, case.x(which), case.windows.swing(which)
        moving = swing > 30 * case.solver_noise(which)
        if not moving.any():
            return moving
        reach = np.where(equations.temperatures[:, None], 2 * np.nan_to_num(swing), 2 * equations.scales(values, x))
        low = np.where(
            (equations.temperatures | equations.never_negative)[:, None], np.maximum(x - reach, 0.0), x - reach
        )
        ranges = self.envelope(case.motion, which)
        box = {path: ranges[applied(path).name] for path in self.model.sheet.moved if path in self.model.signals.inputs}
        box |= {name: Interval(*ends) for name, *ends in zip(equations.names, low, x + reach, strict=True)}
        spans = later["t"].high - later["t"].low
        with np.errstate(all="ignore"):
            changes = [(np.maximum(high, -low) * spans).sum(axis=0) for low, high in self._ageing(later | box)]
        return np.asarray(moving & (np.array(changes) > self._allowed(case, which, values)).any(axis=0))
