"""Take a batch of runs from their start to their verdict. One run is a batch of one."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from simulator.arrays import Indices, Values
from simulator.model.model import Model
from simulator.running.course import run_to_the_end
from simulator.running.dynamics import dynamics_of
from simulator.running.halts import Halt
from simulator.running.motion import Motion
from simulator.running.observer import Observer
from simulator.running.watches import Watches
from simulator.steady_states.series import search_for
from simulator.steady_states.start import Start, Starter
from simulator.verdict.acceleration import Acceleration
from simulator.verdict.capture import Capture
from simulator.verdict.limit import temperature_limit
from simulator.verdict.lookout import Lookout
from simulator.verdict.outcomes import FAILED, UNDECIDED, Cause, Outcomes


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
        self.fresh_flow = model.tape([model.named("fresh_flow")])

    @cached_property
    def capture(self) -> Capture:
        return Capture(self.watches, self.search.equations)

    @cached_property
    def acceleration(self) -> Acceleration:
        return Acceleration(self.model)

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
        runs = motion.runs
        outcomes = Outcomes(runs.count, len(self.model.core))
        hottest = self.dynamics.hottest(runs.values(), runs.count)[0]
        outcomes.limit = temperature_limit(self.search, values, start, hottest)
        motion.watch_limit(outcomes.limit)
        lookout = Lookout(self, motion, start, outcomes)
        course = run_to_the_end(motion)
        outcomes.final, outcomes.peak, outcomes.peak_time = course.final, course.peak, course.peak_time

        def halted(which: Indices, late: bool) -> None:
            why = motion.halts.why[which]
            lookout.close(which[why == Halt.STOP_CONDITION], Cause.STOP_CONDITION)
            outcomes.decide(which[why == Halt.OUT_OF_STEPS], UNDECIDED if late else FAILED, Cause.BUDGET_SPENT)
            chatter = (UNDECIDED, Cause.BUDGET_SPENT) if late else (FAILED, Cause.CHATTER)
            outcomes.decide(which[why == Halt.OUT_OF_STOPS], *chatter)
            for name in ("SOLVER_STUCK", "FAULT", "CHATTER", "NO_STARTING_STATE", "IMPOSSIBLE_VALUE"):
                outcomes.decide(which[why == Halt[name]], FAILED, Cause[name])

        halted(np.arange(runs.count), late=False)
        if not look_ahead:
            outcomes.decide(np.flatnonzero(outcomes.live), UNDECIDED, Cause.BUDGET_SPENT)
        motion.schedule.stop_open_ended_feeds(np.flatnonzero(outcomes.live))
        while outcomes.live.any():
            if (due := np.flatnonzero(outcomes.live & (runs.t >= lookout.check_at))).size:
                lookout.check(due)
            live = np.flatnonzero(outcomes.live)
            lookout.cross_section(motion.advance(live, lookout.check_at[live]))
            halted(live, late=True)
        outcomes.runaway_time, outcomes.culprit = motion.limit_passed_at, motion.halts.culprit
        outcomes.decided_at, outcomes.last = runs.t, runs.values()
        return outcomes
