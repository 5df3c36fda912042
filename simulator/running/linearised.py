"""The exact linear response: the variational equations, integrated beside the undisturbed trajectory."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from simulator.arrays import Floats, Values
from simulator.engine.algebraic import Constraints, turn_clocks
from simulator.engine.choose import make_engine
from simulator.engine.contract import Runs, Status, System
from simulator.model import signals
from simulator.model.sheet import RTOL, Role, given
from simulator.model.streams import feed_is_open
from simulator.running.schedule import STEPS_A_PERIOD
from simulator.running.trajectory import Event, Recorder
from simulator.scenario.parts import Disturbance
from simulator.symbolic.calculus import along, substitute
from simulator.symbolic.expr import ZERO, Expr, maximum, symbol
from simulator.symbolic.tape import Tape
from simulator.verdict.simulation import Simulation

_MOVING, _KICKED_VOLUME = "base:moving", "deviation:reactor.volume"
# In the states' own scales. An unstable response is followed no further.
_UNBOUNDED = 1e9
_ONLY_RUN = np.zeros(1, np.intp)


def deviation(name: str) -> Expr:
    return symbol(f"deviation:{name}")


class Linearised:
    """Stands in for the model in a Trajectory: its states are the undisturbed ones, then their deviations."""

    def __init__(self, simulation: Simulation) -> None:
        self.model = model = simulation.model
        self.maker, self.bases, self.budget = simulation.search.maker, simulation.bases, simulation.budget
        self.signals, self.switches = model.signals, model.switches
        self._direction = {state.name: deviation(state.name) for state in model.states}
        # `_at_rest` has the undisturbed inputs. A stuck valve opens the loop in the linear model too.
        self._at_rest: dict[str, Expr] = {}
        for name, signal in model.signals.inputs.items():
            path, _, part = name.partition(":")
            if part in ("stuck", "stuck_for_good"):
                self._at_rest[name] = signal
            else:
                self._at_rest[name] = ZERO if part else symbol(name)
            if part == "stuck_at":
                self._at_rest[name] = self.base([model.named(f"{path}:output")])[0]
        self._direction |= {name: signal - self._at_rest[name] for name, signal in model.signals.inputs.items()}
        if "reactor.volume" in model.switches:
            self._direction["reactor.volume"] = self._direction.get("reactor.volume", ZERO) + symbol(_KICKED_VOLUME)
        rates = [state.rate for state in model.states]
        undisturbed = [
            replace(state, rate=rate if state.algebraic or state.role is Role.TALLY else rate * symbol(_MOVING))
            for state, rate in zip(model.states, self.base(rates), strict=True)
        ]
        deviations = [
            replace(state, name=deviation(state.name).name, rate=rate, tolerance=1e-2 * RTOL * state.scale)
            for state, rate in zip(model.states, self.change(rates), strict=True)
        ]
        self.states = undisturbed + deviations
        self.feeds = list(simulation.watches.feeds)
        self._feed_guards = [simulation.watches.guards[place] for place in simulation.watches.feeds.values()]
        size = maximum(*(abs(symbol(state.name)) / state.scale for state in deviations))
        self.system = System(
            tuple(state.name for state in self.states),
            tuple(state.rate for state in self.states),
            tuple(state.tolerance for state in self.states),
            RTOL,
            frozenset(state.name for state in self.states if state.algebraic),
            (size - _UNBOUNDED, *self.base(self._feed_guards)),
            clocks=tuple(model.signals.clocks),
            table=model.signals.table,
        )
        self.engine = make_engine(simulation.engine.name, self.system)
        places = self.maker.places
        present = model.expand(map(symbol, places))
        self._givens = [given(place).name for place in places]
        self._direction |= {name: deviation(name) for name in self._givens}
        self._present = self.tape([*self.base(present), *self.change(present)])
        self._givens += [deviation(name).name for name in self._givens]
        self._remade = self.tape(self.change(model.states[i].initial for i in self.maker.process))
        rows = {state.name: state.rate for state in self.states if state.algebraic}
        jumps = model.sheet.jump_rows
        rows |= zip((deviation(name).name for name in jumps), self.change(model.expand(jumps.values())), strict=True)
        self._clocks = self.tape(time for _, time in self.system.clocks)
        self._constraints = Constraints(self.system, rows) if rows else None

    def base(self, expressions: Iterable[Expr]) -> list[Expr]:
        """On the undisturbed trajectory."""
        return substitute(expressions, {name: ZERO for name in self.model.signals.inputs if ":" in name})

    def change(self, expressions: Iterable[Expr]) -> list[Expr]:
        """To first order in the deviations of states and inputs."""
        return substitute(along(list(expressions), self._direction), self._at_rest)

    def tape(self, expressions: Iterable[Expr]) -> Tape:
        return self.model.tape(expressions)

    def driven(self, expressions: Iterable[Expr]) -> list[Expr]:
        return list(expressions)

    def respond(
        self, values: Values, y: Floats, steady: bool, events: Sequence[Event], end: float, horizon: float
    ) -> tuple[Recorder, bool]:
        """Replay the true run's events up to the horizon: (what happened, whether it got there)."""
        plan, recorder = self.model.plan, Recorder(self)
        values = values | {_MOVING: float(not steady), _KICKED_VOLUME: 0.0}
        runs = Runs(self.system, np.r_[y, 0 * y][:, None], values, self.budget)
        upsets = {upset.name: upset for upset in plan.disturbances}
        edges = [event for event in events if event.name in upsets and event.time <= horizon]
        recorder.begin(runs)
        for time in sorted({0.0, end, horizon, *(event.time for event in edges)}):
            if not self._advance(runs, time, recorder):
                recorder.end(runs, _ONLY_RUN)
                return recorder, False
            if time == end:
                recorder.end(runs, _ONLY_RUN)
                runs.parameters |= {feed_is_open(feed).name: 0.0 for feed in self.model.feeds_that_stop_at_the_end}
            for event in edges:
                if event.time == time:
                    self._apply(runs, upsets[event.name], event.edge)
            self._make_consistent(runs)
        return recorder, True

    def _advance(self, runs: Runs, time: float, recorder: Recorder) -> bool:
        sines = [
            u
            for u in self.model.plan.disturbances
            if u.type == "sine" and runs.parameters[signals.own(u, "phase")] == signals.ACTIVE
        ]
        runs.max_step[:] = min(
            (runs.parameters[f"{upset.path}.period"] / STEPS_A_PERIOD for upset in sines), default=np.inf
        )
        runs.stop[:], runs.step[:] = time, 0.0
        while runs.t[0] < time:
            self.engine.advance(runs, _ONLY_RUN, lambda steps: recorder.steps(steps, runs))
            if runs.status[0] == Status.GUARDED and runs.guards[0, 0] <= 0:
                self._end_feed(runs, int(np.argmax(runs.guards[1:, 0])))
            elif runs.status[0] != Status.ARRIVED:
                return False
            self._make_consistent(runs)
        return True

    def _end_feed(self, runs: Runs, index: int) -> None:
        """A faster feed ends sooner, which to first order is a jump in the deviations."""
        model, n, guard = self.model, len(self.model.states), self._feed_guards[index]
        motions = {state.name: state.rate for state in model.states if not state.algebraic}
        ahead, speed = self.tape([*self.change([guard]), *self.base(along([guard], motions))])(runs.values(0))
        rates = self.tape(self.base(motions.get(state.name, ZERO) for state in model.states))
        before = rates(runs.values(0))
        runs.parameters |= {feed_is_open(self.feeds[index]).name: 0.0, _MOVING: 1.0}
        self._make_consistent(runs)
        runs.y[n:, 0] -= (before - rates(runs.values(0))) * ahead / speed
        runs.step[:] = 0.0

    def _apply(self, runs: Runs, upset: Disturbance, edge: str) -> None:
        parameters, values = runs.parameters, runs.values(0)
        if edge == "starts":
            parameters[signals.own(upset, "since")] = runs.t[0]
            if upset.type == "ramp" and upset.absolute:
                parameters[signals.own(upset, "origin")] = self.bases[upset.target](values)[0]
        parameters[signals.own(upset, "phase")] = signals.ACTIVE if edge == "starts" else signals.ENDED
        if upset.type == "kick":
            known = dict(zip(self._givens, self._present(values), strict=True))
            for name in (given(place).name for place in self.model.places(upset.target)):
                old = known[name] + known[deviation(name).name] * upset.absolute
                change = signals.kick_size(upset, values, old)
                known[deviation(name).name] += change
                parameters[_KICKED_VOLUME] += change * (upset.target == "V")
            runs.y[len(self.model.states) + np.array(self.maker.process), 0] = self._remade(values | known)

    def _make_consistent(self, runs: Runs) -> None:
        if self._constraints:
            turn_clocks(runs, _ONLY_RUN, self._clocks)
            values = runs.values()
            known = dict(zip(self._givens, self._present(values, 1), strict=True))
            runs.y[self._constraints.places] = self._constraints.solve(values | known, 1)
