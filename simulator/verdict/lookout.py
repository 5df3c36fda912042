"""Look past the end of each run until there is evidence of its fate.

A flow reactor is watched in windows of doubling length. After each, it may have been captured by a steady state, or
its range may have stopped changing; then its laps are timed on a section through the middle of that range.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from simulator.arrays import Floats, Indices, Mask, Values, pick
from simulator.model.signals import ENDED
from simulator.running import watches
from simulator.running.motion import Motion
from simulator.steady_states.start import Start
from simulator.verdict.capture import Neighbour
from simulator.verdict.outcomes import COMPLETES, FOLLOWS, JUMPS, OSCILLATES, UNDECIDED, Cause, Outcomes
from simulator.verdict.outlook import Outlook

_DAY = 86400.0
# In residence times: the first window, less for a run that takes short steps; and the least that can show a cycle.
_FIRST_WINDOW, _SHORTEST_WINDOW, _CONVINCING_WINDOW = 4.0, 0.25, 1.9
_STEPS_IN_THE_FIRST_WINDOW = 3000
_MOST_WINDOWS = 48
# Changes of the range from one window to the next, as shares of the range.
_STEADY_RANGE, _RANGE_NOISE, _ROUGHLY_STEADY_RANGE = 5e-4, 5e-5, 0.02
_MOST_LAPS = 32
# A range that is only roughly steady must last this many laps in one window, and is not heeded before this many.
_LASTING_LAPS, _ROUGH_WINDOWS = 300, 7
# Forcing that settles into no pattern is followed for this many windows, or until this share of the budget is left.
_FORCED_WINDOWS, _RESERVE = 6, 0.75
# Radians of a delicate mode that one step may span. A longer step would damp it, whatever the tolerance.
RADIANS_A_STEP = 0.3


def closed_look(duration: Floats) -> Floats:
    """How long past the end a closed vessel is followed."""
    return np.maximum(_DAY, 10 * duration)


class Lookout:
    def __init__(self, simulation: Any, motion: Motion, start: Start, outcomes: Outcomes) -> None:
        runs, schedule = motion.runs, motion.schedule
        self.simulation, self.model, self.equations = simulation, simulation.model, simulation.search.equations
        self.runs, self.schedule, self.start, self.outcomes = runs, schedule, start, outcomes
        self.undisturbed = {
            name: np.copy(value) if np.ndim(value) else value for name, value in runs.parameters.items()
        }
        count = runs.count
        self.duration = np.broadcast_to(runs.parameters["run.duration"], count)
        self.check_at = self.duration.copy()
        self.longest_step = motion.longest_step = RADIANS_A_STEP / np.fmax(start.unstable_speed, 1e-300)
        self.window, self.windows = np.zeros(count), np.zeros(count)
        self.high, self.low, self.change = np.full((3, count), np.nan)
        # The number of laps timed so far, or -1 outside a timing; and where and when the first began.
        self.laps, self.lap_time, self.lap_state = np.full(count, -1), np.zeros(count), np.zeros_like(outcomes.rest)
        self.swing = np.zeros(count)
        # After how many laps the run first came back; irregular motion may do so once by chance, but not twice.
        self.came_back = np.zeros(count, int)
        self.budget = runs.steps_left.copy()
        # Until the first window opens, only the hottest place is of interest.
        runs.peaks[watches.HOTTEST + 1 :] = np.inf

    def plant(self, which: Indices) -> Values:
        return dict(self.model.with_inputs(self.runs.values(which)))

    def check(self, which: Indices) -> None:
        """These runs have reached their `check_at`."""
        if not self.model.plan.flow_reactor:
            self.close(which[self.runs.t[which] > self.duration[which]], Cause.CLOSED)
            self.check_at[which] = self.duration[which] + closed_look(self.duration[which])
            return
        outlook, look = Outlook(self.model.plan, self.schedule.timelines, which), closed_look(self.duration[which])
        closed = (
            (self.window[which] >= look) & (self.runs.peaks[watches.FRESH_FLOW, which] <= 0) & ~outlook.feed_may_open
        )
        self.close(which[closed], Cause.CLOSED)
        values = self.plant(which)
        shut = (self.simulation.fresh_flow(values, which.size)[0] <= 0) & ~outlook.feed_may_open
        # A flow that switches by itself must first be seen to stay shut.
        shut &= ~outlook.feed_switches | ((self.window[which] > 0) & (self.runs.peaks[watches.FRESH_FLOW, which] <= 0))
        waiting = outlook.last_edge > self.runs.t[which]
        timing = self.laps[which] >= 0
        self.laps[which], self.runs.parameters[watches.SECTION_DIRECTION][which] = -1, 0.0
        self._release(which[timing & outlook.forced & ~waiting & ~closed])
        free = ~closed & ~shut & ~waiting & ~outlook.forced
        patient = np.ones(which.size, bool)
        if free.any():
            patient[free] = self._examine(which[free], pick(values, free), ~outlook.switching[free])
        going = self.outcomes.live[which]
        if not going.any():
            return
        judged = going & ~waiting & ~timing & (self.window[which] > 0)
        residence = self.equations.residence_time(values, self.runs.y[:, which][self.equations.places])
        if judged.any():
            # A feed that will run out, or a trigger on the clock, may still change everything.
            patient &= (self.window[which] >= _CONVINCING_WINDOW * residence) & ~self.simulation.capture.is_due(
                values, which.size
            )
            self._judge_range(which, judged, patient, outlook)
        pace = self.runs.t[which] / np.maximum(self.budget[which] - self.runs.steps_left[which], 1)
        first = np.clip(_STEPS_IN_THE_FIRST_WINDOW * pace, _SHORTEST_WINDOW * residence, _FIRST_WINDOW * residence)
        length = np.where(self.window[which] > 0, 2 * self.window[which], first)
        with np.errstate(all="ignore"):
            whole_periods = np.ceil(length / outlook.period - 1e-9) * outlook.period
        length = np.where(shut, np.maximum(length, look), np.where(outlook.period > 0, whole_periods, length))
        fresh = going & (self.laps[which] < 0)
        self._open_window(which[fresh], length[fresh])
        later = which[fresh & waiting & ~shut]
        self._forget(later)
        self.check_at[later] = outlook.last_edge[fresh & waiting & ~shut]
        self.outcomes.decide(which[going & (self.windows[which] > _MOST_WINDOWS)], UNDECIDED, Cause.BUDGET_SPENT)

    def close(self, which: Indices, cause: Cause) -> None:
        """The looking stops here."""
        if which.size:
            self.outcomes.decide(which, COMPLETES, cause)
            accelerating = self.simulation.acceleration(self.plant(which), self.runs.t[which], self.runs.step[which])
            self.outcomes.decide(which[accelerating], UNDECIDED, Cause.SELF_ACCELERATING)

    def _open_window(self, which: Indices, length: Floats) -> None:
        self.window[which], self.check_at[which] = length, self.runs.t[which] + length
        self.windows[which] += 1
        self.runs.peaks[:, which] = -np.inf

    def _forget(self, which: Indices) -> None:
        self.window[which] = self.windows[which] = 0
        self.high[which] = self.low[which] = self.change[which] = np.nan

    def _examine(self, which: Indices, values: Values, unhurried: Mask) -> Mask:
        """Decide the runs that have come to rest.

        Returns whether each has been watched long enough to trust a cycle.
        """
        runs, outcomes, start, places = self.runs, self.outcomes, self.start, self.equations.places
        near: Neighbour = self.simulation.capture.examine(values, runs.y[:, which][places])
        balanced = (runs.parameters[watches.MOVING][which] == 0) & (start.growth[which] >= 0) & near.clear & unhurried
        outcomes.decide(which[balanced], UNDECIDED, Cause.UNDISTURBED_ON_UNSTABLE_STATE)
        held = near.captured & unhurried
        if held.any():
            done = which[held]
            before = pick(self.undisturbed, done)
            words = self.simulation.capture.word(
                before, pick(values, held), start.y[:, done][places], start.steady[done], near.x[:, held]
            )
            outcomes.decide(done, np.where(outcomes.forced[done] & (words != JUMPS), FOLLOWS, words), Cause.CAPTURED)
        outcomes.rest[:, which], outcomes.growth[which] = near.x, near.growth
        self.longest_step[which] = RADIANS_A_STEP / np.fmax(
            np.where(near.distance < 1, near.delicate_speed, 0.0), 1e-300
        )
        # A small swing around a nearly neutral state changes too slowly to be told from a cycle in a short window.
        return ~((near.distance < 1) & (np.abs(near.growth) * self.window[which] < 3))

    def _judge_range(self, every: Indices, judged: Mask, patient: Mask, outlook: Outlook) -> None:
        runs, watched, which = self.runs, self.simulation.watches, every[judged]
        high, low = runs.peaks[watched.highest_signal, which], -runs.peaks[watches.LOWEST_SIGNAL, which]
        swing, noise = high - low, pick(runs.parameters, which)["run.rtol"] * (np.abs(high) + watched.signal_scale)
        change, earlier = np.abs(high - self.high[which]) + np.abs(low - self.low[which]), self.change[which]
        self.high[which], self.low[which], self.change[which], self.swing[which] = high, low, change, swing
        # The windows double, so a steady creep would double the change; convergence shrinks it.
        converged = (np.maximum(change, earlier) < _STEADY_RANGE * swing + 10 * noise) & (
            change < np.maximum(0.7 * earlier, _RANGE_NOISE * swing + 3 * noise)
        )
        forced, period = outlook.forced[judged], outlook.period[judged]
        costly = runs.steps_left[which] < _RESERVE * self.budget[which]
        enough = (self.windows[which] >= _FORCED_WINDOWS + 3 * (period > 0)) | costly
        strobed = forced & patient[judged] & ((converged & (period > 0)) | enough)
        self._begin_laps(which[strobed], np.where(period > 0, period, 1e-6 * self.window[which])[strobed])
        self.lap_state[:, which[strobed]] = np.where(period[strobed] > 0, self.lap_state[:, which[strobed]], np.nan)
        roughly = np.maximum(change, earlier) < _ROUGHLY_STEADY_RANGE * swing
        roughly &= (self.windows[which] >= _ROUGH_WINDOWS) | costly
        timed = ~forced & (swing > 30 * noise) & patient[judged] & (converged | roughly)
        self._begin_laps(which[timed], self.window[which[timed]])
        self.change[which[timed & converged]] = 0.0
        runs.parameters[watches.SECTION_LEVEL][which[timed]] = ((high + low) / 2)[timed]
        runs.parameters[watches.SECTION_DIRECTION][which[timed]] = -1.0

    def _begin_laps(self, which: Indices, longest: Floats) -> None:
        self.came_back[which] = 0
        self.laps[which], self.check_at[which] = 0, self.runs.t[which] + longest
        self.lap_time[which], self.lap_state[:, which] = (
            self.runs.t[which],
            self.runs.y[:, which][self.equations.places],
        )

    def _is_back(self, which: Indices) -> Mask:
        """Whether each run is where it was when its laps began."""
        x, values = self.runs.y[:, which][self.equations.places], pick(self.runs.parameters, which)
        distance = self.equations.distance(values, x, self.lap_state[:, which], self.equations.process)
        return np.asarray(
            distance < 1e-3 * self.swing[which] / self.simulation.watches.signal_scale + 300 * values["run.rtol"]
        )

    def cross_section(self, crossing: Indices) -> None:
        """These runs have stopped on their section. A lap runs from one upward crossing to another."""
        runs, outcomes, direction = self.runs, self.outcomes, self.runs.parameters[watches.SECTION_DIRECTION]
        which = crossing[direction[crossing] < 0]
        first, which = which[self.laps[which] == 0], which[self.laps[which] > 0]
        self.lap_time[first], self.lap_state[:, first], self.laps[first] = (
            runs.t[first],
            runs.y[:, first][self.equations.places],
            1,
        )
        if not which.size:
            return
        back, elapsed = self._is_back(which), runs.t[which] - self.lap_time[which]
        once = back & (self.came_back[which] == 0)
        back &= self.came_back[which] == self.laps[which]
        over = back | (~once & (self.laps[which] >= _MOST_LAPS))
        lasting = self.window[which] * self.laps[which] >= _LASTING_LAPS * elapsed
        periodic, irregular = back & ((self.change[which] == 0) | lasting), over & ~back & lasting
        for chosen, cause, span in (
            (periodic, Cause.CYCLE, elapsed),
            (irregular, Cause.IRREGULAR, elapsed + self.window[which]),
        ):
            outcomes.decide(which[chosen], OSCILLATES, cause)
            own = chosen & ~outcomes.forced[which]
            outcomes.motion_from[which[own]], outcomes.motion_until[which[own]] = (
                (runs.t[which] - span)[own],
                runs.t[which[own]],
            )
        outcomes.motion_range[:, which] = self.low[which], self.high[which]
        unlocked = periodic & np.isnan(outcomes.period[which])
        outcomes.period[which[unlocked]] = elapsed[unlocked]
        again = which[once]
        self.came_back[again], self.laps[again], self.lap_time[again] = self.laps[again], 0, runs.t[again]
        self.laps[which] += 1
        self.check_at[which[over]] = runs.t[which[over]]

    def _release(self, which: Indices) -> None:
        """The forced motion has been measured. Whether it is the reactor's own shows when the forcing is taken away."""
        if not which.size:
            return
        runs, outcomes = self.runs, self.outcomes
        locked, lap = self._is_back(which), runs.t[which] - self.lap_time[which]
        outcomes.forced[which], outcomes.period[which] = True, np.where(locked, lap, np.nan)
        outcomes.motion_from[which], outcomes.motion_until[which] = (
            runs.t[which] - np.where(locked, lap, self.window[which]),
            runs.t[which],
        )
        runs.parameters[watches.LIMIT][which] = watches.NEVER
        for timeline in self.schedule.timelines:
            timeline.armed[which] &= timeline.upset.repeat
            if timeline.endless:
                timeline.phase[which], timeline.starts_at[which], timeline.ends_at[which] = ENDED, np.inf, np.inf
        runs.step[which] = 0.0
        self._forget(which)
