"""Start and end each disturbance in each run of a batch, by the clock or on its conditions."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from simulator.analysis.outcomes import FAILED, Cause, Outcomes
from simulator.analysis.watches import MOVING
from simulator.arrays import Floats, Indices, Mask
from simulator.engine.contract import Runs
from simulator.model import signals
from simulator.model.signals import ACTIVE, ENDED, WAITING
from simulator.model.streams import feed_is_open
from simulator.scenario.parts import Disturbance

if TYPE_CHECKING:
    from simulator.analysis.simulation import Simulation

# (time, name, "starts" or "ends"), for a batch of one.
EventLog = Callable[[float, str, str], None]
# This many starts, each within a millionth of the run's duration of the last, are chatter.
_CHATTER = 25
_STEPS_A_PERIOD = 8


class Timeline:
    """One disturbance in every run."""

    def __init__(self, simulation: Simulation, runs: Runs, upset: Disturbance) -> None:
        self.upset, self.runs, plan = upset, runs, simulation.model.plan
        for name in ("phase", "since", "origin"):
            runs.parameters[signals.own(upset, name)] = np.zeros(runs.count)
        self.phase: Floats = runs.parameters[signals.own(upset, "phase")]
        self.at = self.setting("at")
        self.length = np.full(runs.count, upset.table.times[-1]) if upset.table else self.setting("duration")
        self.length = np.zeros(runs.count) if upset.type == "kick" else self.length
        self.every = self.setting("every")
        self.is_train = signals.is_train(plan, upset)
        self.armed = np.full(runs.count, upset.when is not None)
        self.starts_at = np.where(self.armed, np.inf, self.at)
        self.ends_at = np.full(runs.count, np.inf)
        self.rapid_starts = np.zeros(runs.count)
        nominal = runs.parameters.get(upset.target, np.nan)
        adjusted = any(controller.adjust == upset.target for controller in plan.controllers)
        rivals = sum(other.target == upset.target and other.absolute for other in plan.disturbances) > 1
        if upset.table:
            self.has_effect = np.full(runs.count, True) & (
                (upset.table.values.min() != nominal) | (upset.table.values.max() != nominal)
            )
        else:
            self.has_effect = self.setting("to") != nominal if upset.absolute else self.setting("by") != 0
        self.has_effect |= upset.absolute and (adjusted or rivals)
        if upset.type == "pulse":
            self.has_effect &= self.length > 0
        # It forces the reactor for as long as it lasts, and nothing says when that will end.
        self.endless = plan.has(f"{upset.path}.every") or (
            upset.type in ("sine", "noise") and not plan.has(f"{upset.path}.duration")
        )
        self.period = self.setting("period") if upset.type == "sine" else self.every
        self.on_a_feed = upset.target.startswith("feeds.") and upset.target.endswith(".flow")

    def setting(self, key: str) -> Floats:
        """Infinite where it is not given."""
        return np.broadcast_to(self.runs.parameters.get(f"{self.upset.path}.{key}", np.inf), self.runs.count)

    def next_edge(self) -> Floats:
        edge = np.minimum(self.starts_at, self.ends_at)
        return np.where(self.armed & (self.runs.t < self.at), self.at, edge) if self.upset.when else edge

    def under_way(self) -> Mask:
        return np.asarray((self.phase == ACTIVE) | ((self.phase == ENDED) & (self.starts_at < np.inf)))


class Schedule:
    def __init__(self, simulation: Simulation, runs: Runs, outcomes: Outcomes, log: EventLog | None) -> None:
        self.simulation, self.model, self.runs, self.outcomes = simulation, simulation.model, runs, outcomes
        self.conditions, self.log = simulation.conditions, log
        self.timelines = [Timeline(simulation, runs, upset) for upset in self.model.plan.disturbances]
        for name in self.model.switches:
            runs.parameters[name] = np.full(runs.count, runs.parameters[name], float)
        self.conditions.prepare(runs)
        self.released = np.zeros(runs.count, bool)

    def next_edge(self) -> Floats:
        edge = np.full(self.runs.count, np.inf)
        for timeline in self.timelines:
            edge = np.minimum(edge, timeline.next_edge())
        return edge

    def update(self, live: Mask, crossed: Mask) -> Mask:
        """Carry out all that is due at each run's present time. Returns the runs that have met `stop_when`."""
        runs, stopping = self.runs, np.zeros(self.runs.count, bool)
        changed = self._end_feeds(crossed)
        pending = live & (changed | crossed | (self.next_edge() <= runs.t) | self._arming())
        while pending.any():
            self.simulation.changes.make_consistent(runs, np.flatnonzero(pending & changed))
            self._watch(np.flatnonzero(pending))
            # Every condition is judged before any action, so that one event cannot hide a coincident one.
            for timeline in self.timelines:
                self._heed_conditions(timeline, pending)
            if self.model.plan.stop_when:
                stopping |= pending & ~self.released & self.conditions.holds(runs, "run.stop_when")
            changed = np.zeros(runs.count, bool)
            for i, timeline in enumerate(self.timelines):
                changed |= (
                    self._end(timeline, pending) | self._start(i, timeline, pending) | self._end(timeline, pending)
                )
            runs.step[changed] = 0.0
            pending = changed & self.outcomes.live
        return stopping

    def _arming(self) -> Mask:
        """Runs in which a condition comes into force just now."""
        arming: Mask = (self.runs.t == 0) & bool(self.model.conditions)
        for timeline in self.timelines:
            if timeline.upset.when:
                arming |= timeline.armed & (self.runs.t == timeline.at)
        return arming

    def _watch(self, which: Indices) -> None:
        if self.model.conditions:
            wanted = {"run.stop_when": ~self.released}
            for timeline in self.timelines:
                wanted[f"{timeline.upset.path}.when"] = timeline.armed & (self.runs.t >= timeline.at)
                wanted[f"{timeline.upset.path}.until"] = timeline.phase == ACTIVE
            self.conditions.watch(self.runs, wanted, which)

    def _heed_conditions(self, timeline: Timeline, pending: Mask) -> None:
        runs, upset = self.runs, timeline.upset
        if upset.when:
            fired = pending & timeline.armed & self.conditions.holds(runs, f"{upset.path}.when")
            timeline.starts_at[fired] = (runs.t + timeline.setting("delay"))[fired]
            timeline.armed &= ~fired
        if upset.until:
            over = pending & (timeline.phase == ACTIVE) & self.conditions.holds(runs, f"{upset.path}.until")
            timeline.ends_at[over] = runs.t[over]

    def _start(self, index: int, timeline: Timeline, pending: Mask) -> Mask:
        runs, upset = self.runs, timeline.upset
        due = pending & (timeline.starts_at <= runs.t)
        which = np.flatnonzero(due)
        if not which.size:
            return due
        t, since = runs.t[which], runs.parameters[signals.own(upset, "since")]
        if upset.repeat:
            rapid = (timeline.phase[which] != WAITING) & (t - since[which] <= 1e-6 * runs.values(which)["run.duration"])
            timeline.rapid_starts[which] = (timeline.rapid_starts[which] + 1) * rapid
            self._fail(which[timeline.rapid_starts[which] > _CHATTER], Cause.CHATTER, index)
        effect = timeline.has_effect[which]
        if upset.type == "ramp" and upset.absolute:
            origin = self.simulation.bases[upset.target](runs.values(which), which.size)[0]
            runs.parameters[signals.own(upset, "origin")][which] = origin
        if upset.type == "kick":
            effect, possible = self.simulation.changes.kick(runs, upset, which)
            self._fail(which[~possible], Cause.IMPOSSIBLE_VALUE, index)
        if self.simulation.stirs(upset):
            runs.parameters[MOVING][which[effect]] = 1.0
        timeline.phase[which], since[which] = ACTIVE, t
        timeline.starts_at[which] = np.inf if timeline.is_train else t + timeline.every[which]
        timeline.ends_at[which] = np.inf if timeline.is_train else t + timeline.length[which]
        self._note(which, upset.name, "starts")
        return due

    def _end(self, timeline: Timeline, pending: Mask) -> Mask:
        due = pending & (timeline.ends_at <= self.runs.t)
        if due.any():
            timeline.phase[due], timeline.ends_at[due] = ENDED, np.inf
            timeline.armed |= due & timeline.upset.repeat
            if timeline.upset.type != "kick":
                self._note(np.flatnonzero(due), timeline.upset.name, "ends")
        return due

    def _end_feeds(self, crossed: Mask) -> Mask:
        changed = np.zeros(self.runs.count, bool)
        for feed, place in self.simulation.watches.feeds.items():
            ended = crossed & (self.runs.guards[place] > 0)
            self._shut(feed, ended)
            self._note(np.flatnonzero(ended), feed, "ends")
            changed |= ended
        return changed

    def _shut(self, feed: str, which: Any) -> None:
        runs = self.runs
        runs.parameters[feed_is_open(feed).name][which], runs.parameters[MOVING][which], runs.step[which] = (
            0.0,
            1.0,
            0.0,
        )

    def end_of_run(self, which: Indices) -> None:
        feeds = self.model.feeds_that_stop_at_the_end
        for feed in feeds:
            self._shut(feed, which)
        if feeds:
            self.simulation.changes.make_consistent(self.runs, which)

    def _fail(self, which: Indices, cause: Cause, culprit: int) -> None:
        self.outcomes.decide(which, FAILED, cause)
        self.outcomes.culprit[which] = culprit

    def _note(self, which: Indices, name: str, edge: str) -> None:
        if self.log and which.size and not self.released[which[0]]:
            self.log(float(self.runs.t[which[0]]), name, edge)

    def longest_step(self) -> Floats | float:
        """No step may span a whole swing of a sine, which its error estimate might not notice."""
        longest: Floats | float = np.inf
        for timeline in self.timelines:
            if timeline.upset.type == "sine":
                swinging = (timeline.phase == ACTIVE) & timeline.has_effect
                longest = np.minimum(longest, np.where(swinging, timeline.period / _STEPS_A_PERIOD, np.inf))
        return longest

    def outlook(self, which: Indices) -> Outlook:
        return Outlook(self.timelines, which)

    def release(self, which: Indices) -> None:
        """Switch off all endless forcing and every trigger, to see what the reactor does by itself."""
        self.released[which] = True
        for timeline in self.timelines:
            timeline.armed[which] &= timeline.upset.repeat
            if timeline.endless:
                timeline.phase[which], timeline.starts_at[which], timeline.ends_at[which] = ENDED, np.inf, np.inf
        self.runs.step[which] = 0.0
        self.simulation.changes.make_consistent(self.runs, which)
        self._watch(which)


class Outlook:
    """What the schedule still holds for some runs."""

    def __init__(self, timelines: list[Timeline], which: Indices) -> None:
        # The last edge that is yet to come, of those that come once; and whether a feed may open.
        self.last_edge = np.full(which.size, -np.inf)
        self.feed_may_open = np.zeros(which.size, bool)
        # A switch that works again and again has a timer running.
        self.switching = np.zeros(which.size, bool)
        # Forcing that never ends, and its period: NaN if it has none that is short.
        self.forced = np.zeros(which.size, bool)
        self.period = np.zeros(which.size)
        for timeline in timelines:
            edge = timeline.next_edge()[which]
            forcing = timeline.endless & timeline.under_way()[which]
            if timeline.on_a_feed:
                self.feed_may_open |= (edge < np.inf) & ~forcing
            if timeline.upset.repeat:
                self.switching |= edge < np.inf
            else:
                self.last_edge = np.where((edge < np.inf) & ~forcing, np.maximum(self.last_edge, edge), self.last_edge)
            forcing &= timeline.has_effect[which]
            self.forced |= forcing
            if forcing.any():
                self.period = np.where(forcing, _common_period(self.period, timeline.period[which]), self.period)


def _common_period(a: Floats, b: Floats) -> Floats:
    """The least common multiple, if it is within twelve of the longer. Zero stands for no period yet."""
    with np.errstate(all="ignore"):
        longer, shorter = np.maximum(a, b), np.minimum(a, b)
        common = np.full(a.size, np.nan)
        for multiple in range(12, 0, -1):
            ratio = multiple * longer / shorter
            common = np.where(np.abs(ratio - np.rint(ratio)) < 1e-9, multiple * longer, common)
        return np.where((a == 0) & (b < np.inf), b, common)
