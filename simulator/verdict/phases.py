"""The phase that each run is in, which says what evidence could settle it."""

from enum import IntEnum

import numpy as np

from simulator.arrays import Floats, Indices, Mask, Values
from simulator.model.sheet import Role
from simulator.running import watches
from simulator.running.watches import Watches
from simulator.symbolic.calculus import along
from simulator.symbolic.expr import ONE, names_in, symbol
from simulator.symbolic.intervals import Bounds, Interval
from simulator.verdict.case import Case
from simulator.verdict.envelope import Envelope

# A semi-batch's feed that would add less than this share of the volume within the horizon has ended.
_TRICKLE = 1e-6
# A rate that holds the time, and cannot be shown to have stopped changing, is followed for 3,000 years.
_FAR, _PIECES = 1e11, 64
# In the states' own scales over a residence time.
_NO_CHANGE = 1e-8


class Phase(IntEnum):
    # An edge, a feed's end or a change in a rate is known to be on its way.
    WAITING = 0
    # Nothing flows in.
    CLOSED = 1
    # It flows, under a sine, noise or a train that never ends.
    FORCED = 2
    # It flows, and is left to itself.
    FREE = 3


class Phases:
    def __init__(self, watched: Watches, envelope: Envelope) -> None:
        self.model, self.plan, self.envelope = watched.model, watched.model.plan, envelope
        model = watched.model
        self._flow = model.tape([model.named("fresh_flow"), model.variables["V"]])
        self._flow_bounds = envelope.bounds([symbol("fresh_flow")])
        running = {state.name: state.rate for state in model.states if state.role is Role.TALLY}
        self._drifts = model.tape(along(watched.watched, {**running, "t": ONE}))
        self._timed = [i for i, state in enumerate(model.core) if "t" in names_in([state.rate])]
        self._timed_rates = Bounds(model.core[i].rate for i in self._timed)

    def __call__(self, case: Case, which: Indices) -> np.ndarray:
        values, timelines = case.motion.present(which), case.motion.schedule.timelines
        flowing, forced = self.is_flowing(case, which, values), is_forced(case, which)
        waiting = (last_edge(case, which) > case.t(which)) | self._is_due(values, which.size)
        if not self.plan.flow_reactor:
            return np.where(waiting | flowing, Phase.WAITING, Phase.CLOSED)
        if any(timeline.endless and _is_a_flow(timeline.upset.target) for timeline in timelines):
            # It may be seen between two pulses.
            flowing |= forced & self.may_flow(case, which)
        if self._timed:
            waiting |= flowing & (case.t(which) < _FAR) & self._rates_may_change(case, which, values)
        while_open = np.where(forced, Phase.FORCED, Phase.FREE)
        return np.where(waiting, Phase.WAITING, np.where(flowing, while_open, Phase.CLOSED))

    def is_flowing(self, case: Case, which: Indices, values: Values) -> Mask:
        """Now; or in the last window, if it could flow again."""
        if not self.plan.feeds:
            return np.zeros(which.size, bool)
        (flow, volume), watched = self._flow(values, which.size), case.windows.length[which] > 0
        if self.plan.flow_reactor:
            now, lately = flow > 0, watched & (case.motion.runs.peaks[watches.FRESH_FLOW, which] > 0)
        else:
            before = case.outcomes.watched_state[case.equations.names.index("V"), which]
            now = flow * case.setting("run.horizon", which) > _TRICKLE * volume
            lately = watched & (volume - before > _TRICKLE * volume)
        if (shut := lately & ~now).any():
            now[shut] = self.may_flow(case, which[shut])
        return np.asarray(now)

    def may_flow(self, case: Case, which: Indices) -> Mask:
        (flow,) = self._flow_bounds(self.envelope(case.motion, which))
        return np.broadcast_to(flow.high > 0, which.size).copy()

    def _is_due(self, values: Values, count: int) -> Mask:
        """Whether the mere passing of time brings a guard nearer: a feed's end, or a condition on the clock."""
        return np.asarray((self._drifts(values, count) > 0).any(axis=0))

    def _rates_may_change(self, case: Case, which: Indices, values: Values) -> Mask:
        """With the states as they are, at any time to come."""
        edges = np.geomspace(np.maximum(case.t(which), 1e-9), 1e30, _PIECES + 1)
        bounds = self._timed_rates(values | {"t": Interval(edges[:-1], edges[1:])})
        x, equations = case.x(which), case.equations
        allowed = _NO_CHANGE * equations.scales(values, x)[self._timed] / equations.residence_time(values, x)
        shape = edges[1:].shape
        widths = [np.broadcast_to(high, shape).max(0) - np.broadcast_to(low, shape).min(0) for low, high in bounds]
        return np.asarray((np.array(widths) > allowed).any(axis=0))


def _is_a_flow(path: str) -> bool:
    return path.startswith("feeds.") and path.endswith(".flow")


def last_edge(case: Case, which: Indices) -> Floats:
    """The last that is known to be coming, of the edges that come once; or minus infinity."""
    last = np.full(which.size, -np.inf)
    for timeline in case.motion.schedule.timelines:
        edge = timeline.next_edge()[which]
        recurring = timeline.is_forcing()[which] | (timeline.upset.repeat & (timeline.starts[which] > 0))
        last = np.where((edge < np.inf) & ~recurring, np.maximum(last, edge), last)
    return last


def is_forced(case: Case, which: Indices) -> Mask:
    forced = np.zeros(which.size, bool)
    for timeline in case.motion.schedule.timelines:
        if timeline.endless:
            forced |= (timeline.is_forcing() & timeline.has_effect)[which]
    return forced


def has_a_timer_running(case: Case, which: Indices) -> Mask:
    """A switch that works again and again is about to start or to end."""
    running = np.zeros(which.size, bool)
    for timeline in case.motion.schedule.timelines:
        if timeline.upset.repeat:
            running |= timeline.next_edge()[which] < np.inf
    return running
