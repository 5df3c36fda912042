"""Where each disturbance stands in each run, and what the schedule still holds."""

import numpy as np

from simulator.arrays import Floats, Indices, Mask
from simulator.engine.contract import Runs
from simulator.model import signals
from simulator.model.signals import ACTIVE, ENDED
from simulator.scenario.parts import Disturbance
from simulator.scenario.plan import Plan


class Timeline:
    """One disturbance in every run."""

    def __init__(self, plan: Plan, runs: Runs, upset: Disturbance) -> None:
        self.upset, self.runs = upset, runs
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

    def setting(self, key: str) -> Floats:
        """Infinite where it is not given."""
        return np.broadcast_to(self.runs.parameters.get(f"{self.upset.path}.{key}", np.inf), self.runs.count)

    def next_edge(self) -> Floats:
        edge = np.minimum(self.starts_at, self.ends_at)
        return np.where(self.armed & (self.runs.t < self.at), self.at, edge) if self.upset.when else edge

    def under_way(self) -> Mask:
        return np.asarray((self.phase == ACTIVE) | ((self.phase == ENDED) & (self.starts_at < np.inf)))


class Outlook:
    """What the schedule still holds for some runs."""

    def __init__(self, plan: Plan, timelines: list[Timeline], which: Indices) -> None:
        # The last edge that is yet to come, of those that come once; and whether a feed may open.
        self.last_edge = np.full(which.size, -np.inf)
        self.feed_may_open = np.zeros(which.size, bool)
        moved_on_and_on = [c.adjust for c in plan.controllers] + [
            t.upset.target for t in timelines if t.endless or t.upset.repeat
        ]
        self.feed_switches = np.full(which.size, any(map(_is_a_feeds_flow, moved_on_and_on)))
        # A switch that works again and again has a timer running.
        self.switching = np.zeros(which.size, bool)
        # Forcing that never ends, and its period: NaN if it has none that is short.
        self.forced = np.zeros(which.size, bool)
        self.period = np.zeros(which.size)
        for timeline in timelines:
            edge = timeline.next_edge()[which]
            forcing = timeline.endless & timeline.under_way()[which]
            if _is_a_feeds_flow(timeline.upset.target):
                self.feed_may_open |= (edge < np.inf) & ~forcing
            if timeline.upset.repeat:
                self.switching |= edge < np.inf
            else:
                self.last_edge = np.where((edge < np.inf) & ~forcing, np.maximum(self.last_edge, edge), self.last_edge)
            forcing &= timeline.has_effect[which]
            self.forced |= forcing
            if forcing.any():
                self.period = np.where(forcing, _common_period(self.period, timeline.period[which]), self.period)


def _is_a_feeds_flow(path: str) -> bool:
    return path.startswith("feeds.") and path.endswith(".flow")


def _common_period(a: Floats, b: Floats) -> Floats:
    """The least common multiple, if it is within twelve of the longer. Zero stands for no period yet."""
    with np.errstate(all="ignore"):
        longer, shorter = np.maximum(a, b), np.minimum(a, b)
        common = np.full(a.size, np.nan)
        for multiple in range(12, 0, -1):
            ratio = multiple * longer / shorter
            common = np.where(np.abs(ratio - np.rint(ratio)) < 1e-9, multiple * longer, common)
        return np.where((a == 0) & (b < np.inf), b, common)
