"""`compare`: the exact linear response beside the true one, and the size of upset at which they part."""

from dataclasses import dataclass

import numpy as np

from simulator.arrays import Floats, Values, pick
from simulator.model import naming
from simulator.model.model import Model
from simulator.model.signals import SIZE
from simulator.record import Array, Record
from simulator.running.linearised import Linearised, deviation
from simulator.running.recorder import Recorder
from simulator.running.trajectory import Trajectory
from simulator.scenario.display import Display
from simulator.scenario.plan import Plan
from simulator.steady_states.newton import growth_rate
from simulator.studies.records import key_variable, make_record, variable_arrays
from simulator.studies.run.single import SingleRun, run_once
from simulator.studies.run.summary import summarise
from simulator.studies.steady import default_inputs, linear_arrays
from simulator.verdict import outcomes as words
from simulator.verdict.outcomes import VERDICTS, Cause
from simulator.verdict.simulation import Simulation

# Tight enough that the solver's own error does not pass for nonlinearity.
_RTOL = 1e-10
ACCEPTED_ERROR = 0.1
_SMALLEST_FACTOR, _LARGEST_FACTOR = 2.0**-20, 2.0**10
# Time constants after which the linear response has died away, or grown past any limit.
_LINEAR_LOOK = 30


@dataclass(frozen=True)
class Overlay:
    """Rows are variables, and columns are times."""

    time: Floats
    true: Floats
    linear: Floats
    undisturbed: Floats

    @property
    def max_error(self) -> Floats:
        return np.asarray(np.abs(self.true - self.linear).max(axis=1))

    @property
    def relative_error(self) -> Floats:
        """NaN where the true deviation is lost in the solver's error."""
        largest = np.abs(self.true - self.undisturbed).max(axis=1)
        return self.max_error / np.where(largest > 100 * _RTOL * np.abs(self.true).max(axis=1), largest, np.nan)


class Comparison:
    def __init__(self, plan: Plan, engine: str, varied: tuple[str, ...] = ()) -> None:
        self.plan, self.model = plan, Model(plan, [SIZE, *varied])
        self.simulation = Simulation(self.model, engine)
        self.linearised = Linearised(self.simulation.dynamics)
        self.tight = {"run.rtol": min(plan.value("run.rtol"), _RTOL)}

    def respond(self, run: SingleRun, varied: Values, horizon: float) -> tuple[Recorder, bool]:
        first = run.during[:1]
        values = self.model.parameters(varied)
        end = float(run.during.end[-1])
        return self.linearised.respond(
            values, first.nodes[:, 0, 0], bool(run.start.steady[0]), run.recorder.events, end, max(horizon, end)
        )

    def overlay(self, names: list[str], factor: float = 1.0) -> Overlay | None:
        """None if the upset is impossible at this size."""
        varied = {**self.tight, SIZE: factor}
        recorder = Recorder(self.model)
        run = SingleRun(self.simulation, *self.simulation.run(varied, 1, recorder, look_ahead=False), recorder)
        if factor != 1 and run.outcomes.fate[0] == words.FAILED:
            return None
        true, linear = run.during, self.respond(run, varied, 0.0)[0].during()
        time = np.unique(np.r_[_inside(true), _inside(linear), np.linspace(0, true.end[-1], self.plan.points)[1:-1]])
        time = time[time <= true.end[-1]] if time.size else true.end[-1:]
        variables = [self.model.variables[name] for name in names]
        base, change = np.split(
            linear.at([*self.linearised.base(variables), *self.linearised.change(variables)], time), 2
        )
        # Where an unstable response has outgrown all bounds, it is followed no further.
        return Overlay(time, true.at(variables, time), np.where(time <= linear.end[-1], base + change, np.inf), base)

    def error_at(self, factor: float) -> float:
        overlay = self.overlay([key_variable(self.model)], factor)
        return float(overlay.relative_error[0]) if overlay else -1.0

    def linear_range(self) -> tuple[float | None, dict[float, float]]:
        """The factor at which the relative error first reaches 10 %, and the errors found on the way."""
        factor, errors = 2.0**-6, {}
        while factor >= _SMALLEST_FACTOR:
            errors[factor] = self.error_at(factor)
            if not errors[factor] >= ACCEPTED_ERROR / 4:
                break
            factor /= 4
        factor, beyond = 2.0**-6, 0
        while factor < _LARGEST_FACTOR and errors[factor] != -1 and (beyond < 4 or factor < 1):
            factor *= 2**0.5 if not errors[factor] < ACCEPTED_ERROR / 4 else 2
            errors[factor] = self.error_at(factor)
            beyond += errors[factor] >= ACCEPTED_ERROR
        errors = {factor: error for factor, error in sorted(errors.items()) if error >= 0}
        high = next((factor for factor, error in errors.items() if error >= ACCEPTED_ERROR), None)
        low = max((factor for factor in errors if high and factor < high), default=None)
        if high is None or low is None:
            return high and 0.0, errors
        for _ in range(10):
            middle = (low * high) ** 0.5
            low, high = (low, middle) if self.error_at(middle) >= ACCEPTED_ERROR else (middle, high)
        return (low * high) ** 0.5, errors

    def linear_verdict(self, run: SingleRun, varied: Values) -> tuple[int, float]:
        """(The word, the highest temperature)."""
        model, linearised, equations = self.model, self.linearised, self.simulation.search.equations
        horizon, growth = float(run.outcomes.decided_at[0]), np.nan
        steady = bool(run.start.steady[0]) and run.cause is not Cause.STOP_CONDITION
        if steady:
            loops = Values()
            for adjusted in (controller.adjust for controller in model.plan.controllers):
                if naming.stuck(adjusted) in run.last:
                    loops |= {
                        name(adjusted): run.last[name(adjusted)] for name in (naming.stuck, naming.stuck_for_good)
                    }
                    loops[naming.stuck_at(adjusted)] = run.last[naming.output_at_rest(adjusted)]
            growth = growth_rate(
                equations.eigenvalues(model.parameters(varied) | loops, run.start.y[equations.places])
            )[0]
            last_edge = max([run.during.end[-1], *(event.time for event in run.recorder.events)])
            horizon = (
                run.outcomes.motion_until[0]
                if run.outcomes.forced[0]
                else last_edge + _LINEAR_LOOK / max(abs(growth), 1e-12)
            )
        recorder, finished = self.respond(run, varied, horizon)
        path, hottest = recorder.whole(), [model.named(place) for place in model.places("T")]
        peak = float(
            path.highest([*map(lambda a, b: a + b, linearised.base(hottest), linearised.change(hottest))])[0].max()
        )
        if peak > run.outcomes.limit[0]:
            return words.RUNAWAY, peak
        if not finished or growth >= 0:
            return words.UNDECIDED, peak
        if run.outcomes.forced[0]:
            return words.FOLLOWS, peak
        if not steady:
            undisturbed = self.simulation.run({**varied, SIZE: 0.0}, 1)[1]
            return (words.COMPLETES if run.cause is Cause.STOP_CONDITION else int(undisturbed.fate[0])), peak
        mixture = [
            abs(deviation(s.name)) / s.scale for s, counts in zip(model.core, equations.mixture, strict=True) if counts
        ]
        sizes = path.on_nodes(mixture)
        return (words.RETURNS if sizes[:, -1, -1].max() <= 1e-5 * sizes.max() else words.SETTLES), peak


def _inside(path: Trajectory) -> Floats:
    """Times within each step, just short of its ends, so that both responses are read on one side of an edge."""
    long = path[path.length > 0]
    times = long.start + np.array([0.0, 0.25, 0.5, 0.75, 1.0])[:, None] * long.length
    return np.asarray(np.minimum(times, np.maximum(np.nextafter(long.end, 0), long.start)).ravel())


def compare(plan: Plan, engine: str = "compiled") -> Record:
    if not plan.disturbances:
        raise plan.error("disturbances", "there is no disturbance whose linear response could be compared", "Add one.")
    comparison = Comparison(plan, engine)
    model, display = comparison.model, Display(plan)
    run = run_once(comparison.simulation)
    truth = summarise(run)
    names, key = [name for name in plan.variables if name != "t"], key_variable(model)
    overlay = comparison.overlay(names)
    assert overlay is not None
    word, peak = comparison.linear_verdict(run, {})
    linear_range, errors = comparison.linear_range()
    summary = {
        "verdict": truth["verdict"],
        "linear_verdict": VERDICTS[word],
        "agrees": VERDICTS[word] == truth["verdict"],
        "linear_calls_it_safe": truth["verdict"] == "runaway" and word in words.BENIGN,
        "reason": truth["reason"],
        "linear_reason": _linear_reason(word, display.show("T", peak), display.show("T", run.outcomes.limit[0])),
        "max_error": dict(zip(names, overlay.max_error, strict=True)),
        "relative_error": dict(zip(names, overlay.relative_error, strict=True)),
        "linear_range": linear_range,
        "linearised_about": "the steady state at the start" if run.start.steady[0] else "the undisturbed trajectory",
        "runaway": truth["runaway"],
        "events": truth["events"],
        "warnings": truth["warnings"],
    }
    arrays = variable_arrays(plan, {"t": overlay.time}, ("time",))
    for prefix, rows, note in (
        ("", overlay.true, ""),
        ("linear_", overlay.linear, ", by linear theory"),
        ("undisturbed_", overlay.undisturbed, ", undisturbed"),
    ):
        arrays |= variable_arrays(
            plan, dict(zip(names, np.where(np.isinf(rows), np.nan, rows), strict=True)), ("time",), prefix, note
        )
    arrays["size"] = Array(np.array(list(errors)), ("size",), "1", "factor on all disturbance sizes")
    arrays["size_error"] = Array(np.array(list(errors.values())), ("size",), "1", f"relative error of {key}")
    if run.start.steady[0]:
        search = comparison.simulation.search
        arrays["steady_state"] = Array(np.zeros(1, int), ("steady_state",), "1", "the steady state at the start")
        arrays |= linear_arrays(
            search, pick(model.parameters(), 0), run.start.y[search.equations.places], default_inputs(plan)
        )
    return make_record("compare", model, summary, arrays, comparison.simulation.engine, accepted_error=ACCEPTED_ERROR)


def _linear_reason(word: int, peak: str, limit: str) -> str:
    if word == words.RUNAWAY:
        return f"By linear theory the temperature passes the limit of {limit}."
    if word == words.UNDECIDED:
        return "By linear theory the deviation does not die away, and the theory cannot say where it ends."
    return f"By linear theory the temperature reaches at most {peak}, under the limit of {limit}."
