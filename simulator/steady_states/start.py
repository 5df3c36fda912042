"""Where each run of a batch starts."""

from dataclasses import dataclass

import numpy as np

from simulator.arrays import Floats, Indices, Mask, Values, distinct, pick
from simulator.model import scales
from simulator.steady_states.newton import growth_rate
from simulator.steady_states.search import SteadySearch, SteadyStates
from simulator.symbolic.expr import names_in

# A start typed to seven digits or so is that steady state.
_AS_GOOD_AS_STEADY = 1e-5


@dataclass(frozen=True)
class Start:
    # NaN where there is no state to start from.
    y: Floats
    steady: Mask
    # Of the steady state that it starts on: positive if that is unstable; and its fastest unstable mode's speed.
    growth: Floats
    unstable_speed: Floats
    # The hottest place in the undisturbed stable steady state, where there is just one.
    stable_temperature: Floats


class Starter:
    """Runs that differ only in their disturbances share one search, within a batch and from one batch to the next."""

    def __init__(self, search: SteadySearch) -> None:
        self.search, model = search, search.model
        used = {*names_in(state.rate for state in model.core), "reactor.volume", "cooling.temperature"}
        used |= {f"{controller.path}.{key}" for controller in model.plan.controllers for key in ("min", "max")}
        self._relevant = [path for path in model.plan.quantities if path in used or path.startswith("start.")]
        self._last: tuple[bytes, Start] | None = None

    def find(self, values: Values, count: int) -> Start:
        first, group = distinct([values[path] for path in self._relevant], count)
        cases = pick(values, first)
        key = b"".join(np.broadcast_to(cases[path], first.size).tobytes() for path in self._relevant)
        last = self._last
        if last is None or last[0] != key:
            self._last = last = (key, _find(self.search, cases, first.size))
        return Start(**{name: part[..., group] for name, part in vars(last[1]).items()})


def _find(search: SteadySearch, values: Values, count: int) -> Start:
    model, plan, equations = search.model, search.plan, search.equations
    stable_temperature, growth, speed = np.full((3, count), np.nan)
    y = np.zeros((len(model.states), count)) if plan.steady_start else search.maker.as_written(values, count)
    if not plan.flow_reactor:
        return Start(y, np.zeros(count, bool), growth, speed, stable_temperature)
    x = np.full((len(equations.names), count), np.nan)
    if plan.steady_start or not plan.has("limits.temperature"):
        states = search.find(values, count)
        point = equations.at(pick(values, states.case), states.x)
        sole = states.stable & (np.bincount(states.case, states.stable, count) == 1)[states.case]
        hottest = model.tape([model.variables[model.hottest]])(point, states.case.size)[0]
        stable_temperature[states.case[sole]] = hottest[sole]
        if plan.steady_start:
            chosen = _choose(search, states, point, sole, count)
            x[:, states.case[chosen]] = states.x[:, chosen]
            y[equations.places] = x
    if not plan.steady_start:
        x = equations.solve(values, y[equations.places], iterations=6)
        x[:, ~(equations.distance(values, y[equations.places], x) < _AS_GOOD_AS_STEADY)] = np.nan
        y[equations.places] = np.where(np.isnan(x), y[equations.places], x)
    steady = np.isfinite(x).all(axis=0)
    eigenvalues = equations.eigenvalues(pick(values, steady), x[:, steady])
    growth[steady] = growth_rate(eigenvalues)
    speed[steady] = np.where(eigenvalues.real > 0, np.abs(eigenvalues), 0.0).max(axis=1, initial=0.0)
    return Start(y, steady, growth, speed, stable_temperature)


def _choose(search: SteadySearch, states: SteadyStates, point: Values, sole: Mask, count: int) -> Indices:
    """The state nearest to what `[start]` gives. If it gives nothing, the one stable state."""
    model, plan = search.model, search.plan
    hints = {"start.temperature": ("T", 10.0), "start.jacket_temperature": ("Tj", 10.0)}
    for name in plan.species:
        hints[f"start.concentrations.{name}"] = (f"C_{name}", point[scales.scale(name).name])
        hints[f"start.amounts.{name}"] = (f"N_{name}", point[scales.scale(name).name] * point["reactor.volume"])
    if plan.isothermal:
        del hints["start.temperature"]
    hints = {
        path: hint
        for path, hint in hints.items()
        if plan.has(path) and plan.quantities[path].given and hint[0] in plan.variables
    }
    if not hints:
        alone = (np.bincount(states.case, minlength=count) == 1)[states.case] & bool(plan.document.get("start"))
        return np.flatnonzero(sole | alone)
    found = model.tape(model.variables[name] for name, _ in hints.values())(point, states.case.size)
    distance = sum(
        ((row - point[path]) / scale) ** 2 for row, (path, (_, scale)) in zip(found, hints.items(), strict=True)
    )
    order = np.lexsort([np.asarray(distance), states.case])
    return np.asarray(order[np.diff(states.case[order], prepend=-1) > 0])
