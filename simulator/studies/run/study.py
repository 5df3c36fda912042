"""`run`: one scenario from its start to its verdict, and the arrays that are stored of it."""

from dataclasses import replace
from itertools import zip_longest

import numpy as np

from simulator.arrays import Values, pick
from simulator.model.model import Model
from simulator.record import Array, Record, plain_data
from simulator.running import response
from simulator.scenario.plan import Plan
from simulator.studies.records import key_variable, make_record, variable_arrays
from simulator.studies.run.single import SingleRun, run_once, steady_values
from simulator.studies.run.summary import summarise
from simulator.symbolic.expr import symbol
from simulator.verdict import outcomes as words
from simulator.verdict.outcomes import Cause
from simulator.verdict.simulation import Simulation

_LATER_SAMPLES, _PROFILES = 20_000, 101


def run(plan: Plan, engine: str = "compiled") -> Record:
    found = _record_of(run_once(Simulation(Model(plan), engine)))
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


def _record_of(run: SingleRun) -> Record:
    model, path = run.model, run.during
    heating = response.heating_rate(model)
    summary = summarise(run)
    heights, step, s = path.summits([model.variables[model.hottest], heating])
    times = path.start[step] + s * path.length[step]
    summary["peak"] = {"temperature": heights[0], "time": times[0]}
    summary["heating_rate"] = {"max": heights[1], "time": times[1]}
    columns = path.columns(model.variables, model.plan.points, list(zip(step.tolist(), s.tolist(), strict=True)))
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
    columns = later.columns(
        {name: run.model.variables[name] for name in (run.model.hottest, key_variable(run.model))}, 200
    )
    return variable_arrays(
        run.model.plan, pick(columns, columns["t"] <= until), ("later_time",), "later_", " past the end of the run"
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
