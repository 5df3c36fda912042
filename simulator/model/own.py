"""The user's own variables and states, and the inputs that are expressions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from simulator.model import naming, signals
from simulator.model.sheet import RTOL, Cell, Role, Sheet, State, given, temperature_state
from simulator.model.streams import Stream
from simulator.model.switches import with_switches
from simulator.scenario.own import OwnState, applied, differentiated, own
from simulator.symbolic.calculus import substitute
from simulator.symbolic.expr import ONE, ZERO, Expr, names_in, symbol, total, where

# The scale of a state that starts at zero, as a share of the unit that it is typed in.
SHARE_OF_ITS_UNIT = 0.01
# Absolute tolerances, as shares of rtol times the scale.
FINE, _FINE_FOR_A_TRACE = 1e-3, 1e-26


def define_typed(sheet: Sheet, name: str, typed: Expr, local: Mapping[str, Expr], path: str = "") -> Expr:
    """A formula under a name, with what its names stand for in one cell. With a `path`, it is watched in a run."""
    sheet.as_typed[name] = value = substitute([typed], local)[0]
    for slope in filter(None, map(differentiated, names_in([value]))):
        sheet.time_derivative(symbol(slope))
    if path:
        sheet.typed[name] = (path, sheet.plan.own.written_out(typed), dict(local))
    sheet.define(name, with_switches(sheet, value))
    return symbol(name)


def write_definitions(sheet: Sheet, cells: Sequence[Cell]) -> None:
    """Of the reactor as a whole, whose mixture is that of its outlet; and of each cell, where they differ by cell."""
    plan, adjusted = sheet.plan, {controller.adjust for controller in sheet.plan.controllers}
    for cell in [None, *(cell for cell in cells if cell.suffix)]:
        local, suffix = (sheet.names_within(cell), cell.suffix) if cell else ({}, "")
        for variable in plan.own.variables:
            if not cell or own(variable.name).name in local:
                define_typed(sheet, own(variable.name).name + suffix, variable.formula, local)
        for path, typed in plan.own.inputs.items():
            if not cell or applied(path).name in local:
                value = define_typed(sheet, naming.formula(path) + suffix, typed, local, path)
                value = value * sheet.derive(naming.HEATS, ONE) if path.endswith(".heat_of_reaction") else value
                if path not in adjusted:
                    sheet.define(naming.output_to(path) + suffix, value)
                    sheet.define(applied(path).name + suffix, signals.on_top_of(sheet, path, value, value))


def write_lumped_states(sheet: Sheet, cells: Sequence[Cell]) -> None:
    for state in sheet.plan.own.states:
        name = state.symbol.name
        if not state.carried:
            _add(sheet, state, name, define_typed(sheet, naming.source(name), state.rate, {}, f"{state.path}.rate"))
        elif len(cells) > 1:
            sheet.define(name, cells[-1].own(name))


def write_carried_states(sheet: Sheet, cell: Cell, inflows: Sequence[Stream], leaving: Stream) -> None:
    for state in sheet.carried_states:
        name, local = state.symbol.name, sheet.names_within(cell)
        made = define_typed(sheet, naming.source(name) + cell.suffix, state.rate, local, f"{state.path}.rate")
        flushed = total(s.flow / cell.volume * (s.carried.get(name, ZERO) - leaving.carried[name]) for s in inflows)
        _add(sheet, state, name + cell.suffix, made + flushed)


def scale_of(sheet: Sheet, state: OwnState) -> Expr:
    if sheet.plan.has(f"{state.path}.scale"):
        return symbol(f"{state.path}.scale")
    start = abs(symbol(f"{state.path}.start"))
    guess = where(start > 0, start, SHARE_OF_ITS_UNIT * symbol(f"{state.path}.unit"))
    return sheet.derive(naming.typical_size(state.path), guess)


def _add(sheet: Sheet, state: OwnState, name: str, rate: Expr) -> None:
    if state.is_temperature:
        sheet.add(temperature_state(name, rate))
        return
    # What only multiplies can come back from any depth, as a seed does.
    plan, scale = sheet.plan, scale_of(sheet, state)
    multiplies = substitute([plan.own.written_out(state.rate)], {state.symbol.name: ZERO})[0] is ZERO
    trace = multiplies and not any(stage.tube for stage in plan.stages)
    tolerance = (_FINE_FOR_A_TRACE if trace else FINE) * RTOL * scale
    sheet.add(State(name, state.dimension, rate, given(name), scale, tolerance, signed=True, is_trace=trace))


def mark_running_totals(sheet: Sheet, written: Mapping[str, Expr]) -> None:
    """A state that acts on nothing, not even on itself, only counts, and need never come to rest."""
    counting = {state.symbol.name: state for state in sheet.plan.own.states if not state.carried}
    if not counting:
        return
    core = {name: substitute([s.rate], written)[0] for name, s in sheet.states.items() if s.role is not Role.TALLY}
    # With nothing else in the model, they are the model.
    while (idle := (counting.keys() & core.keys()) - set(names_in(core.values()))) and len(idle) < len(core):
        for name in idle:
            del core[name]
            sheet.states[name] = replace(sheet.states[name], role=Role.TALLY)
            # For a steady state, at which it has counted nothing yet.
            sheet.derive(name, symbol(f"{counting[name].path}.start"))
