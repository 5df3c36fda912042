"""Take a batch of runs from their start to their verdict. One run is a batch of one."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from simulator.arrays import Indices, Mask, Values
from simulator.engine.choose import make_engine
from simulator.engine.contract import Runs, Status, Steps
from simulator.model.model import Model
from simulator.running import watches
from simulator.running.changes import Changes
from simulator.running.conditions import Conditions
from simulator.running.schedule import Schedule
from simulator.scenario import limits
from simulator.scenario.parts import Disturbance
from simulator.steady.search import SteadySearch
from simulator.steady.start import Start, Starter, temperature_limit
from simulator.verdict.acceleration import Acceleration
from simulator.verdict.capture import Capture
from simulator.verdict.lookout import Lookout
from simulator.verdict.outcomes import FAILED, UNDECIDED, Cause, Outcomes

_STEP_BUDGET, _STEPS_A_TABLE_ROW = 1_000_000, 20


class Witness(Protocol):
    """Is told of all that happens in a batch."""

    def steps(self, steps: Steps, runs: Runs) -> None: ...

    def event(self, time: float, name: str, edge: str) -> None: ...

    def begin(self, runs: Runs) -> None:
        """The runs are at their start, before any disturbance."""

    def end(self, runs: Runs, which: Indices) -> None:
        """These runs are at their end; what follows is only looked at."""


class Simulation:
    """A model made ready to run. It holds no state of any run, so threads may share it."""

    def __init__(self, model: Model, engine: str = "compiled", batch: bool = False, followed: str = "") -> None:
        """`followed` names the variable whose range a lasting motion is measured in, if not the usual one."""
        self.model = model
        self.watches = watches.Watches(model, followed)
        self.engine = make_engine(engine, self.watches.system, batch)
        self.search = SteadySearch(model, self.engine.name)
        self.starter = Starter(self.search)
        self.conditions = Conditions(self.watches)
        self.changes = Changes(self.watches, self.search.maker)
        self.variables = model.tape(model.driven(model.variables.values()))
        self.hottest = model.tape([model.variables[model.hottest]])
        self.fresh_flow = model.tape([model.named("fresh_flow")])
        self.outputs = model.tape(model.named(f"{controller.path}:output") for controller in model.plan.controllers)
        self.bases = {path: model.tape(model.expand([base])) for path, base in model.signals.bases.items()}
        rows = sum(upset.table.times.size for upset in model.plan.disturbances if upset.table)
        # A step of a large model costs more, so it gets fewer.
        self.budget = _STEP_BUDGET * min(1.0, max(30 / len(model.states), 0.05)) + _STEPS_A_TABLE_ROW * rows

    @cached_property
    def capture(self) -> Capture:
        return Capture(self.watches, self.search.equations)

    @cached_property
    def acceleration(self) -> Acceleration:
        return Acceleration(self.model)

    def stirs(self, upset: Disturbance) -> bool:
        """Whether a disturbance can move the reactor off a steady state."""
        target = upset.target
        reaches = {
            target,
            f"{target}:stuck",
            f"{target}:added",
            f"total_{target}",
            "reactor.volume" if target == "V" else target,
        }
        return not self.watches.stirring.isdisjoint(
            [*reaches, *(self.model.places(target) if upset.type == "kick" else ())]
        )

    def run(
        self, varied: Mapping[str, Any], count: int, witness: Witness | None = None, look_ahead: bool = True
    ) -> tuple[Start, Outcomes]:
        """`varied` gives some paths a value for each run. Without `look_ahead` the fates stay undecided."""
        values = self.model.parameters(varied)
        start = self.starter.find(values, count)
        return start, self.run_from(values, start, witness, look_ahead)

    def run_from(
        self, values: Values, start: Start, witness: Witness | None = None, look_ahead: bool = True
    ) -> Outcomes:
        """With all parameters, and the starting states, given."""
        return _Batch(self, values, start, witness).finish(look_ahead)


class _Batch:
    def __init__(self, simulation: Simulation, values: Values, start: Start, witness: Witness | None) -> None:
        self.simulation, self.model, self.watches, self.witness = (
            simulation,
            simulation.model,
            simulation.watches,
            witness,
        )
        count = start.steady.size
        self.runs = runs = Runs(self.watches.system, start.y, values, simulation.budget)
        self.outcomes = outcomes = Outcomes(count, len(self.model.core))
        outcomes.decide(np.flatnonzero(np.isnan(start.y).any(axis=0)), FAILED, Cause.NO_STARTING_STATE)
        outcomes.decide(np.flatnonzero(~self.model.is_possible(values, count)), FAILED, Cause.IMPOSSIBLE_VALUE)
        outcomes.final = {name: np.full(count, np.nan) for name in self.model.variables}
        simulation.changes.make_consistent(runs, np.flatnonzero(outcomes.live & ~start.steady))
        outcomes.limit = temperature_limit(
            simulation.search, values, start, simulation.hottest(runs.values(), count)[0]
        )
        for controller, output in zip(
            self.model.plan.controllers, simulation.outputs(runs.values(), count), strict=True
        ):
            runs.parameters[f"{controller.adjust}:at_rest"] = output
        # A steady start is held exactly until something disturbs it, so that round-off cannot.
        runs.parameters[watches.MOVING] = 1.0 - (start.steady & self.watches.can_rest)
        runs.parameters[watches.LIMIT] = outcomes.limit.copy()
        runs.parameters[watches.SECTION_LEVEL], runs.parameters[watches.SECTION_DIRECTION] = np.zeros((2, count))
        self.schedule = Schedule(simulation, runs, outcomes, witness.event if witness else None)
        self.lookout = Lookout(simulation, runs, self.schedule, start, outcomes)
        self.ended = ~outcomes.live
        self.stops = np.zeros(count)

    def finish(self, look_ahead: bool) -> Outcomes:
        runs, outcomes, schedule, lookout = self.runs, self.outcomes, self.schedule, self.lookout
        if self.witness:
            self.witness.begin(runs)
        crossed = np.zeros(runs.count, bool)
        while outcomes.live.any():
            at_end = self._end(outcomes.live & (runs.t >= lookout.duration))
            lookout.close(np.flatnonzero(schedule.update(outcomes.live, crossed) & outcomes.live), Cause.STOP_CONDITION)
            if look_ahead:
                schedule.end_of_run(at_end)
            else:
                outcomes.decide(at_end[outcomes.live[at_end]], UNDECIDED, Cause.BUDGET_SPENT)
            if (due := np.flatnonzero(outcomes.live & (runs.t >= lookout.check_at))).size:
                lookout.check(due)
            crossed = self._advance(np.flatnonzero(outcomes.live))
        self._end(~self.ended)
        outcomes.decided_at, outcomes.last = runs.t, runs.values()
        return outcomes

    def _end(self, reached: Mask) -> Indices:
        """Keep what is reported of the run itself, before looking past it."""
        runs, outcomes = self.runs, self.outcomes
        which = np.flatnonzero(reached & ~self.ended)
        if which.size:
            self.ended[which] = True
            final = self.simulation.variables.each(runs.values(which))
            for column, value in zip(outcomes.final.values(), final, strict=True):
                column[which] = value
            outcomes.peak[which] = np.fmax(
                runs.peaks[watches.HOTTEST, which], outcomes.final[self.model.hottest][which]
            )
            outcomes.peak_time[which] = runs.peak_times[watches.HOTTEST, which]
            # A run that ends in the very instant of a kick has not been seen by the engine's guard.
            late = which[(outcomes.peak[which] > outcomes.limit[which]) & np.isnan(outcomes.runaway_time[which])]
            outcomes.runaway_time[late], runs.parameters[watches.LIMIT][late] = runs.t[late], watches.NEVER
            if self.witness:
                self.witness.end(runs, which)
        return which

    def _advance(self, which: Indices) -> Mask:
        """Take these runs to their next stop. Returns those that a guard stopped."""
        runs, outcomes, witness = self.runs, self.outcomes, self.witness
        crossed = np.zeros(runs.count, bool)
        if not which.size:
            return crossed
        np.minimum(self.schedule.next_edge(), self.lookout.check_at, out=runs.stop)
        moving = runs.parameters[watches.MOVING] > 0
        np.minimum(self.schedule.longest_step(), np.where(moving, self.lookout.longest_step, np.inf), out=runs.max_step)
        witnessed = witness is not None and not self.schedule.released.all()
        self.simulation.engine.advance(
            runs, which, (lambda steps: witness.steps(steps, runs)) if witness and witnessed else None
        )
        status = runs.status[which]
        if runs.system.algebraic and runs.system.clocks:
            self.simulation.changes.make_consistent(
                runs, which[(status == Status.ARRIVED) & (runs.t[which] < runs.stop[which])]
            )
        if (status == Status.ARRIVED).all():
            return crossed
        outcomes.decide(which[status == Status.STUCK], FAILED, Cause.SOLVER_STUCK)
        spent = which[status == Status.OUT_OF_STEPS]
        outcomes.decide(spent, np.where(self.ended[spent], UNDECIDED, FAILED), Cause.BUDGET_SPENT)
        guarded = which[status == Status.GUARDED]
        self._heed_guards(guarded)
        crossed[guarded] = True
        return crossed & outcomes.live

    def _heed_guards(self, which: Indices) -> None:
        runs, outcomes = self.runs, self.outcomes
        fired = runs.guards[:, which] > 0
        hot = which[fired[watches.LIMIT_GUARD]]
        outcomes.runaway_time[hot], runs.parameters[watches.LIMIT][hot] = runs.t[hot], watches.NEVER
        if fired[watches.SECTION_GUARD].any():
            self.lookout.cross_section(which[fired[watches.SECTION_GUARD]])
        self.simulation.conditions.crossed(runs, which)
        for i, place in enumerate(self.watches.faults):
            outcomes.decide(which[fired[place]], FAILED, Cause.FAULT)
            outcomes.culprit[which[fired[place]]] = i
        self.stops[which] += 1
        restless = which[(self.stops[which] > limits.EVENTS) & outcomes.live[which]]
        outcomes.decide(restless[self.ended[restless]], UNDECIDED, Cause.BUDGET_SPENT)
        names = [upset.path for upset in self.model.plan.disturbances]
        for (path, _), place in self.watches.comparisons.items() if restless.size else ():
            chattering = restless[outcomes.live[restless] & (runs.guards[place, restless] > 0)]
            outcomes.decide(chattering, FAILED, Cause.CHATTER)
            outcomes.culprit[chattering] = [*names, "run"].index(path.rpartition(".")[0])
