"""What the schedule still holds."""

import numpy as np

from simulator.arrays import Floats, Indices
from simulator.running.timeline import Timeline
from simulator.scenario.plan import Plan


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
