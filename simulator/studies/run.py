"""`run`: one scenario from its start to its verdict."""

import math
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from simulator.analysis import outcomes as words
from simulator.analysis import response
from simulator.analysis.lookout import closed_look
from simulator.analysis.outcomes import VERDICTS, Cause
from simulator.analysis.reserves import adiabatic_rise
from simulator.analysis.simulation import Simulation
from simulator.analysis.trajectory import Event, Trajectory
from simulator.arrays import Values, pick
from simulator.model import signals
from simulator.model.indicators import divergence, has_indicators, semenov_number
from simulator.model.model import Model
from simulator.record import Array, Record, plain_data
from simulator.scenario.display import Display
from simulator.scenario.plan import Plan
from simulator.studies.reasons import Reasons
from simulator.studies.records import key_variable, make_record, variable_arrays
from simulator.studies.single import SingleRun, run_once, steady_values
from simulator.symbolic.expr import symbol, total

_LATER_SAMPLES, _PROFILES = 20_000, 101


def run(plan: Plan, engine: str = "compiled") -> Record:
    found = record_of(run_once(Simulation(Model(plan), engine)))
    if coarser := with_half_the_cells(plan):
        _add_discretisation_error(found.summary, summarise(run_once(Simulation(Model(coarser), engine))))
    return found


def with_half_the_cells(plan: Plan) -> Plan | None:
    """None if there is no tube."""
    stages = tuple(replace(stage, cells=stage.cells // 2) if stage.tube else stage for stage in plan.stages)
    return replace(plan, stages=stages) if stages != plan.stages else None


def _add_discretisation_error(summary: Values, coarse: Values) -> None:
    """The change from halving the cells: about the error at a front, and three times it where all is smooth."""
    changes = {
        name: [
            abs(summary[part][name] - coarse[part][name])
            for part in ("start", "final", "max", "min")
            if summary[part][name] is not None
        ]
        for name in summary["final"]
    }
    summary["discretisation_error"] = plain_data(
        {name: max(found, default=None) for name, found in changes.items() if name != "t"}
    )
    if coarse["verdict"] != summary["verdict"]:
        summary["warnings"].append(
            f"With half the cells the verdict is {coarse['verdict']}. Raise `cells` before you rely on this one."
        )


def record_of(run: SingleRun) -> Record:
    model, path = run.model, run.during
    heating = response.heating_rate(model)
    summary = summarise(run)
    heights, step, s = path.summits([model.variables[model.hottest], heating])
    times = path.start[step] + s * path.length[step]
    summary["peak"] = {"temperature": heights[0], "time": times[0]}
    summary["heating_rate"] = {"max": heights[1], "time": times[1]}
    samples = path.samples(model.plan.points, list(zip(step.tolist(), s.tolist(), strict=True)))
    columns = dict(zip(model.variables, path.evaluate(model.variables.values(), *samples), strict=True))
    columns["t"] = np.maximum.accumulate(columns["t"])
    arrays = variable_arrays(model.plan, columns, ("time",)) | _look_ahead(run) | _profiles(run, times[0])
    about: Values = {
        "inputs": list(model.varying),
        "steady_states": _steady_states(run),
        "loops": [{"name": c.name, "measure": c.measure, "adjust": c.adjust} for c in model.plan.controllers],
    }
    about["boiling_point"] = (
        model.plan.value("limits.boiling_point") if model.plan.has("limits.boiling_point") else None
    )
    return make_record("run", model, summary, arrays, run.simulation.engine, **about)


def summarise(run: SingleRun) -> dict[str, Any]:
    model, plan, outcomes, path = run.model, run.model.plan, run.outcomes, run.during
    first, last = np.array([0]), np.array([path.start.size - 1])
    events = _events(run)
    end = path.end[-1]
    since = min((event.time for event in events if event.time <= end), default=0.0) if run.start.steady[0] else 0.0
    summary: dict[str, Any] = {
        "verdict": VERDICTS[outcomes.verdict[0]],
        "fate": VERDICTS[outcomes.fate[0]],
        "reason": "",
        **{
            name: dict(
                zip(model.variables, path.evaluate(model.variables.values(), step, np.array([s]))[:, 0], strict=True)
            )
            for name, step, s in (("start", first, 0.0), ("final", last, 1.0))
        },
        **_extremes(model, path),
        "runaway": {
            "limit": outcomes.limit[0],
            "assumed": not plan.has("limits.temperature"),
            "time": None if np.isnan(outcomes.runaway_time[0]) else float(outcomes.runaway_time[0]),
        },
        "oscillation": _oscillation(run),
        "ellipse": _ellipse(run),
        "events": [vars(event) for event in events if event.time <= end],
        "later_events": [vars(event) for event in events if event.time > end][:100],
        "settling_time": None,
        "controllers": {c.name: response.loop_performance(model, path, c, since) for c in plan.controllers},
        "indicators": _indicators(run),
        "discretisation_error": None,
        "looked_until": outcomes.decided_at[0],
    }
    if run.cause is Cause.CAPTURED and not outcomes.forced[0]:
        names = [f"C_{name}" for name in plan.species] if plan.isothermal else [model.hottest]
        summary["settling_time"] = response.settling_time(model, run.whole, names, run.variables(run.rest), since)
    summary["reason"] = Reasons(run, summary).sentence()
    summary["warnings"] = _warnings(run, summary)
    return summary


def _extremes(model: Model, path: Trajectory) -> Values:
    variables = model.variables
    heights = path.highest([*variables.values(), *(-value for value in variables.values())])[0].reshape(2, -1)
    return {"max": dict(zip(variables, heights[0], strict=True)), "min": dict(zip(variables, -heights[1], strict=True))}


def _oscillation(run: SingleRun) -> Values | None:
    outcomes, path = run.outcomes, run.whole
    if np.isnan(outcomes.motion_from[0]):
        return None
    extremes = _extremes(
        run.model, path[(path.end > outcomes.motion_from[0]) & (path.start < outcomes.motion_until[0])]
    )
    return {
        "period": outcomes.period[0],
        **{end: {k: v for k, v in found.items() if k != "t"} for end, found in extremes.items()},
    }


def _ellipse(run: SingleRun) -> Values | None:
    """Around the steady state at the start, or else around the one that the run comes to."""
    model, plan = run.model, run.model.plan
    if not plan.has("limits.ellipse"):
        return None
    conversion, limit = next(name for name in plan.variables if name.startswith("X_")), plan.value("limits.ellipse")
    first = run.during.values(np.zeros(1, np.intp), np.zeros(1))
    centre = run.variables(pick(model.with_inputs(first), 0) if run.start.steady[0] else run.rest)
    if not abs(centre[conversion]) > 1e-9:
        raise plan.error(
            "limits.ellipse", "needs a steady state with some conversion as its centre", "Start on one, or remove it."
        )
    form = total((model.variables[name] / centre[name] - 1) ** 2 for name in (conversion, "T"))
    largest, outside = run.during.highest([form])[0][0], run.during.spans_above_zero(form - limit)
    return {
        "max": largest,
        "accepted": largest <= limit,
        "leaves_at": outside[0, 0] if outside.size else None,
        "limit": limit,
        "conversion": conversion,
        "centre": {name: centre[name] for name in (conversion, "T")},
    }


def _indicators(run: SingleRun) -> Values | None:
    model, path = run.model, run.during
    if not has_indicators(model):
        return None
    undisturbed = replace(path, parameters=pick(path.parameters, 0))
    with np.errstate(all="ignore"):
        semenov = np.max(undisturbed.on_nodes([semenov_number(model)]))
    positive = path.spans_above_zero(divergence(model))
    return {
        "semenov": semenov,
        "semenov_critical": 1 / math.e,
        "divergence_positive_at": positive[0, 0] if positive.size else None,
    }


def _events(run: SingleRun) -> list[Event]:
    """In order of time, and of the file. The engine runs a pulse train by itself, so its edges are counted out here."""
    plan, events = run.model.plan, list(run.recorder.events)
    for upset in plan.disturbances:
        first = next((event for event in events if event.name == upset.name), None)
        if first and signals.is_train(plan, upset):
            every, length, end = run.last[f"{upset.path}.every"], run.last[f"{upset.path}.duration"], run.during.end[-1]
            starts = (first.time + every * np.arange(max(math.ceil((end - first.time) / every), 0))).tolist()
            edges = [
                Event(t + delay, upset.name, edge) for t in starts for delay, edge in ((0, "starts"), (length, "ends"))
            ]
            events += [event for event in edges[1:] if event.time <= end]
    order = {name: i for i, name in enumerate([*(upset.name for upset in plan.disturbances), *plan.feeds])}
    return sorted(events, key=lambda event: (event.time, order[event.name]))


def _warnings(run: SingleRun, summary: Values) -> list[str]:
    model, plan, display = run.model, run.model.plan, Display(run.model.plan)
    found, limit = [], summary["runaway"]["limit"]
    if summary["runaway"]["assumed"] and not plan.isothermal:
        found.append(f"No limits.temperature is given, so a limit of {display.show('T', limit)} is assumed.")
    if plan.has("limits.boiling_point"):
        boiling = plan.value("limits.boiling_point")
        for when, _ in run.whole.spans_above_zero(model.variables[model.hottest] - boiling)[:1]:
            found.append(
                f"The mixture passes its boiling point of {display.show('T', boiling)} at "
                f"{display.show('t', when, 4)}. "
                "The model has no boiling, gas, pressure or venting, so it does not hold from there on."
            )
    if summary["verdict"] != "runaway" and run.cause in (Cause.CLOSED, Cause.STOP_CONDITION, Cause.SELF_ACCELERATING):
        here = run.variables(run.last)
        rise = adiabatic_rise(model, run.last, here)
        if here[model.hottest] + rise > limit:
            size = (
                f"an adiabatic rise of {display.rise(rise)}"
                if math.isfinite(rise)
                else "an adiabatic rise without bound"
            )
            found.append(
                f"What is still unreacted at {display.show('t', here['t'], 4)} holds "
                f"{size}, which could pass the limit."
            )
    if run.cause is Cause.CLOSED:
        horizon = plan.value("run.duration") + closed_look(np.array(plan.value("run.duration")))
        unseen = [
            upset.name for upset in plan.disturbances if run.last[f"{upset.path}.at"] > max(horizon, run.last["t"])
        ]
        found += [
            f"Disturbance {name} comes after the look at this closed vessel ends; lengthen run.duration."
            for name in unseen
        ]
    noisy = [upset.name for upset in plan.disturbances if upset.type == "noise"]
    if run.outcomes.forced[0] and noisy and summary["verdict"] != "runaway":
        found.append("Noise has no largest value: another seed, or a longer time, may give a higher peak.")
    return found


def _look_ahead(run: SingleRun) -> dict[str, Array]:
    """The course past the end, where the verdict rests on it."""
    path, end, outcomes = run.whole, run.during.end[-1], run.outcomes
    crossing = outcomes.runaway_time[0]
    until = 1.5 * crossing if crossing > end else outcomes.decided_at[0]
    if not crossing > end and outcomes.fate[0] != words.FAILED and run.cause is not Cause.SELF_ACCELERATING:
        return {}
    later = path[np.flatnonzero((path.start >= end) & (path.start <= until) & (path.length > 0))[:_LATER_SAMPLES]]
    if not later.start.size:
        return {}
    names = list(dict.fromkeys(["t", run.model.hottest, key_variable(run.model)]))
    columns = later.evaluate([run.model.variables[name] for name in names], *later.samples(200))
    columns[0] = np.maximum.accumulate(columns[0])
    kept = columns[:, columns[0] <= until]
    return variable_arrays(
        run.model.plan, dict(zip(names, kept, strict=True)), ("later_time",), "later_", " past the end of the run"
    )


def _profiles(run: SingleRun, peak_time: float) -> dict[str, Array]:
    model, plan = run.model, run.model.plan
    if len(model.cells) == 1:
        return {}
    volumes = np.array([plan.value(f"{cell.stage.path}.volume") / cell.stage.cells for cell in model.cells])
    # A tank's mixture, and that of a tube's last cell, is what leaves it; the other cells stand for their centres.
    centred = [
        cell.stage.tube and after is not None and after.stage is cell.stage
        for cell, after in zip_longest(model.cells, model.cells[1:])
    ]
    times = np.unique(np.r_[np.linspace(0, run.during.end[-1], _PROFILES), peak_time])
    arrays = {
        "position": Array(np.cumsum(volumes) - volumes / 2 * centred, ("position",), "m^3", "volume from the inlet")
    }
    arrays |= variable_arrays(plan, {"t": times}, ("profile_time",), "profile_")
    names = ["T", *(f"C_{name}" for name in plan.species)]
    found = run.during.at(model.expand(symbol(place) for name in names for place in model.places(name)), times)
    along = dict(zip(names, found.reshape(len(names), -1, times.size).swapaxes(1, 2), strict=True))
    return arrays | variable_arrays(plan, along, ("profile_time", "position"), "profile_", " along the reactor")


def _steady_states(run: SingleRun) -> list[Values]:
    """For the phase plane: those of the undisturbed inputs, and those of the last ones if they differ."""
    model, search = run.model, run.simulation.search
    if model.plan.type != "cstr" or len(model.cells) > 1:
        return []
    before = model.with_inputs(pick(run.during.parameters, 0) | {"t": 0.0})
    cases = {"undisturbed": before}
    changed = any(before[name] != run.last[name] for name in model.signals.inputs)
    if changed and run.cause in (Cause.CAPTURED, Cause.CYCLE) and not run.outcomes.forced[0]:
        cases["disturbed"] = run.last
    return [
        {"inputs": inputs, "stable": stable, "values": found}
        for inputs, values in cases.items()
        for states in [search.find(values)]
        for found, stable in zip(steady_values(search, values, states), states.stable, strict=True)
    ]
