"""`rtd`: the distribution of residence times, from an inert tracer at the undisturbed flow."""

import numpy as np

from simulator.model.model import Model
from simulator.record import Array, Record
from simulator.scenario.plan import Plan
from simulator.scenario.reading.whole import read_plan
from simulator.scenario.source import Source
from simulator.studies.records import make_record, variable_arrays
from simulator.studies.run.single import run_once
from simulator.studies.steady import require_flow
from simulator.symbolic.calculus import along
from simulator.symbolic.expr import TIME
from simulator.verdict.simulation import Simulation

# Residence times after which no tracer is left to speak of.
_LOOK = 40


def rtd(plan: Plan) -> Record:
    """The response to a pulse is the slope of that to a step, so one run gives both E and F."""
    require_flow(plan, "rtd")
    model = Model(plan)
    flow, volume = _throughput(model), sum(plan.value(f"{stage.path}.volume") for stage in plan.stages)
    stages = {
        stage.name: {"type": "pfr" if stage.tube else "cstr", "volume": f"{plan.value(f'{stage.path}.volume')!r} m^3"}
        | ({"cells": stage.cells} if stage.tube else {"tanks": stage.cells} if stage.cells > 1 else {})
        for stage in plan.stages
    }
    tables = {
        "reactor": stages.pop("reactor") | {"temperature": "300 K"},
        "stages": stages,
        "species": {"tracer": {}},
        "feeds": {"main": {"flow": f"{flow!r} m^3/s", "concentrations": {"tracer": "1 mol/m^3"}}},
        "start": {"steady": False},
        "run": {"duration": f"{_LOOK * volume / flow!r} s", "rtol": 1e-8},
    }
    simulation = Simulation(Model(read_plan(tables, Source(plan.source.name))))
    path, passed = run_once(simulation, look_ahead=False).during, simulation.model.variables["C_tracer"]
    mean, moment = path.integrals([1 - passed, 2 * TIME * (1 - passed)])
    variance = max(moment - mean**2, 0.0)
    time = np.linspace(0, mean + 6 * variance**0.5 + 0.5 * mean, plan.points)
    step, pulse = path.at(
        [passed, *along([passed], {state.name: state.rate for state in simulation.model.states})], time
    )
    arrays = variable_arrays(plan, {"t": time}, ("time",))
    arrays["E"] = Array(pulse, ("time",), "1/s", "E(t), the response to a pulse of tracer")
    arrays["F"] = Array(step, ("time",), "1", "F(t), the share that has left")
    warnings = ["An ideal tube has no spread: its share of the variance comes from its cells."] * any(
        s.tube for s in plan.stages
    )
    warnings += ["The tracer is not recycled, so these are the times of one pass."] * (
        "recycle_ratio" in plan.variables
    )
    summary = {
        "mean": mean,
        "variance": variance,
        "equivalent_tanks": mean**2 / max(variance, 1e-300),
        "warnings": warnings,
    }
    return make_record("rtd", model, summary, arrays, simulation.engine)


def _throughput(model: Model) -> float:
    plan = model.plan
    if "recycle_ratio" not in plan.variables and not plan.controllers and not plan.held_by:
        return sum(plan.value(f"feeds.{feed}.flow") for feed in plan.feeds)
    start = run_once(Simulation(model), {"run.duration": 1e-9}, look_ahead=False).during[:1]
    flow = float(start.at([model.named("outflow")], np.zeros(1))[0, 0])
    if not flow > 0:
        raise plan.error("feeds", "nothing flows at the start, so nothing has a residence time", "Start with a flow.")
    return flow
