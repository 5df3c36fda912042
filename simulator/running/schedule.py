"""Start and end each disturbance in each run of a batch, by the clock or on its conditions."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from simulator.arrays import Floats, Indices, Mask
from simulator.engine.contract import Runs
from simulator.model import signals
from simulator.model.signals import ACTIVE, ENDED, WAITING
from simulator.model.streams import feed_is_open
from simulator.running.timeline import Outlook, Timeline
from simulator.running.watches import MOVING
from simulator.verdict.outcomes import FAILED, Cause, Outcomes

if TYPE_CHECKING:
    from simulator.verdict.simulation import Simulation

# (time, name, "starts" or "ends"), for a batch of one.
EventLog = Callable[[float, str, str], None]
# This many starts, each within a millionth of the run's duration of the last, are chatter.
_CHATTER = 25
STEPS_A_PERIOD = 8


class Schedule:
    def __init__(self, simulation: Simulation, runs: Runs, outcomes: Outcomes, log: EventLog | None) -> None:
        self.simulation, self.model, self.runs, self.outcomes = simulation, simulation.model, runs, outcomes
        self.conditions, self.log = simulation.conditions, log
        self.timelines = [Timeline(self.model.plan, runs, upset) for upset in self.model.plan.disturbances]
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
                longest = np.minimum(longest, np.where(swinging, timeline.period / STEPS_A_PERIOD, np.inf))
        return longest

    def outlook(self, which: Indices) -> Outlook:
        return Outlook(self.model.plan, self.timelines, which)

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
