"""Take a batch of runs from their start to their verdict. One run is a batch of one."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from simulator.arrays import Floats, Values
from simulator.model.model import Model
from simulator.running.course import run_to_the_end
from simulator.running.dynamics import dynamics_of
from simulator.running.motion import Motion
from simulator.running.observer import Observer
from simulator.running.watches import Watches
from simulator.steady_states.series import search_for
from simulator.steady_states.start import Start, Starter
from simulator.verdict import limit
from simulator.verdict.capture import longest_step_for
from simulator.verdict.case import Case
from simulator.verdict.closed import look_beyond_the_horizon
from simulator.verdict.look import Look
from simulator.verdict.outcomes import UNDECIDED, Cause, Outcomes

# The share of the budget for the run with no heat of reaction. Cutting it short can only lower the assumed limit.
_EFFORT_WITHOUT_HEAT = 0.02


class Simulation:
    """A model made ready to be judged. It holds no state of any run, so threads may share it."""

    def __init__(self, model: Model, engine: str = "compiled", batch: bool = False, followed: str = "") -> None:
        """`followed` names the variable whose range a lasting motion is measured in, if not the usual one."""
        self.model = model
        self.watches = Watches(model, followed)
        self.dynamics = dynamics_of(self.watches, engine, batch)
        self.engine = self.dynamics.engine
        self.search = search_for(model, self.engine.name)
        self.starter = Starter(self.search)

    @cached_property
    def look(self) -> Look:
        return Look(self.watches, self.search.equations)

    @cached_property
    def _starter_without_heat(self) -> Starter:
        return Starter(self.search)

    def run(
        self, varied: Mapping[str, Any], count: int, observer: Observer | None = None, look_ahead: bool = True
    ) -> tuple[Start, Outcomes]:
        """`varied` gives some paths a value for each run. Without `look_ahead` the fates stay undecided."""
        values = self.model.parameters(varied)
        start = self.starter.find(values, count)
        return start, self.run_from(values, start, observer, look_ahead)

    def run_from(
        self, values: Values, start: Start, observer: Observer | None = None, look_ahead: bool = True
    ) -> Outcomes:
        """With all parameters, and the starting states, given."""
        motion = Motion(self.dynamics, values, start.y, start.steady, observer)
        case = self._judge(motion, start, self._limit(motion, values, start, look_ahead), float(look_ahead))
        # Only the reason of a single run can tell of it.
        if observer and start.steady.size == 1:
            look_beyond_the_horizon(case)
        return case.outcomes

    def _judge(self, motion: Motion, start: Start, temperature_limit: Floats, effort: float) -> Case:
        case, runs = Case(self.watches, self.search.equations, motion, start), motion.runs
        outcomes = case.outcomes
        outcomes.limit = temperature_limit
        motion.watch_limit(temperature_limit)
        motion.longest_step = longest_step_for(start.unstable_speed)
        course = run_to_the_end(motion)
        outcomes.final, outcomes.peak, outcomes.peak_time = course.final, course.peak, course.peak_time
        outcomes.highest = course.peak.copy()
        self.look.heed_halts(case, past_the_end=False)
        if effort:
            motion.schedule.stop_open_ended_feeds(np.flatnonzero(outcomes.live))
            self.look(case, effort)
        outcomes.decide(np.flatnonzero(outcomes.live), UNDECIDED, Cause.BUDGET_SPENT)
        case.note_highest(np.flatnonzero(np.isfinite(course.peak)))
        outcomes.runaway_time, outcomes.decided_at, outcomes.last = motion.limit_passed_at, runs.t, runs.values()
        return case

    def _limit(self, motion: Motion, values: Values, start: Start, look_ahead: bool) -> Floats:
        plan, count = self.model.plan, motion.runs.count
        if plan.has("limits.temperature"):
            return np.full(count, values["limits.temperature"], float)
        at_the_start = np.fmax(self.dynamics.hottest(motion.runs.values(), count)[0], start.stable_temperature)
        hottest = limit.hottest_given(plan, values, at_the_start)
        if look_ahead and limit.can_be_heated_further(self.model):
            hottest = np.fmax(hottest, self._hottest_without_heat(values, start, hottest))
        return limit.assumed_limit(values, hottest)

    def _hottest_without_heat(self, values: Values, start: Start, known: Floats) -> Floats:
        """What the same scenario reaches with no heat of reaction, where that is above what is `known`."""
        values = limit.without_heat_of_reaction(self.model.plan, values)
        own = self._starter_without_heat.find(values, start.steady.size)
        # With several steady states to choose from, it starts where the true run does.
        motion = Motion(self.dynamics, values, np.where(np.isnan(own.y), start.y, own.y), own.steady)
        outcomes = self._judge(motion, own, known, _EFFORT_WITHOUT_HEAT).outcomes
        # A heater that is never switched off has no hottest, and must not lift the limit out of sight.
        at_last = self.dynamics.hottest(motion.runs.values(), motion.runs.count)[0]
        endless = (outcomes.cause == Cause.CLOSED) & np.isinf(outcomes.ceiling) & (at_last >= outcomes.highest)
        return np.where(endless, outcomes.peak, outcomes.highest)
