"""One parcel of plug flow: a small batch that the flow carries through a tube, or through a train of tubes.

It keeps the scenario's feeds and disturbances, and lives in the scenario's time. Its amounts and its duty are those
that the whole reactor would have if all of it were like the parcel, so their means along the reactor are the reactor's.
"""

from dataclasses import replace

from simulator.model import equilibria, heat_paths, naming
from simulator.model.balances import CellBalance
from simulator.model.sheet import RTOL, Cell, Role, Sheet, State, given
from simulator.model.streams import Stream
from simulator.scenario.own import differentiated
from simulator.scenario.paths import is_of_the_mixture
from simulator.scenario.plan import Plan
from simulator.scenario.units import dimensions as dim
from simulator.symbolic.calculus import substitute
from simulator.symbolic.expr import ONE, TIME, ZERO, Expr, symbol, total, where


def has_tube(plan: Plan) -> bool:
    return any(stage.tube for stage in plan.stages)


def has_feedback(plan: Plan) -> bool:
    """Whether anything downstream can act on what lies upstream of it, at constant inputs."""
    whole_reactor = {name for name in plan.variables if name.startswith(("N_", "Q", "T_"))}
    lumped = {state.symbol.name for state in plan.own.states if not state.carried}
    looped = plan.jackets or plan.preheater or plan.controllers or "recycle_ratio" in plan.variables
    reads_the_outlet = any(
        plan.own.moving_parts([typed]) - {"t", "V"}
        for path, typed in plan.own.inputs.items()
        if not is_of_the_mixture(path)
    )
    return bool(looped or reads_the_outlet or lumped or whole_reactor & plan.own.reads(_typed_chemistry(plan)))


def _typed_chemistry(plan: Plan) -> list[Expr]:
    """Every formula that acts within the mixture."""
    rates = [reaction.rate for reaction in plan.reactions if reaction.rate is not None]
    properties = [typed for path, typed in plan.own.inputs.items() if is_of_the_mixture(path)]
    return [*rates, *properties, *(state.rate for state in plan.own.states)]


def has_time_in_its_chemistry(plan: Plan) -> bool:
    return "t" in plan.own.reads(_typed_chemistry(plan))


def is_open_loop_tube(plan: Plan) -> bool:
    """Tubes alone, with no feedback: there is exactly one steady state, and it is stable."""
    return all(stage.tube for stage in plan.stages) and not has_feedback(plan)


def is_stream_of_parcels(plan: Plan) -> bool:
    """Whether no parcel can affect another, even through a disturbance."""
    if not is_open_loop_tube(plan):
        return False
    volumes = {"V", *(f"{stage.path}.volume" for stage in plan.stages)}
    moved = Sheet(plan).moved
    coupling = any(upset.when or upset.until or upset.target in volumes for upset in plan.disturbances)
    # What stays in place and holds heat passes it from one parcel to the next.
    coupling = coupling or bool(plan.walls) or plan.has_metal or not volumes.isdisjoint(moved)
    coupling = coupling or any(differentiated(name) for name in plan.own.reads(_all_formulas(plan)))
    timed = any("t" in plan.own.reads([typed]) for typed in plan.own.inputs.values())
    return not (coupling or timed or plan.stop_when or plan.never)


def _all_formulas(plan: Plan) -> list[Expr]:
    return [*_typed_chemistry(plan), *plan.own.definitions.values()]


def as_parcel(plan: Plan) -> Plan:
    """The plan whose model is one parcel. No scenario can ask for a tube of one cell, so that marks it."""
    return replace(plan, stages=tuple(replace(stage, cells=1) for stage in plan.stages))


def is_parcel(plan: Plan) -> bool:
    return all(stage.tube and stage.cells == 1 for stage in plan.stages)


def write_parcel(sheet: Sheet, cell: Cell, inlet: Stream) -> None:
    plan = sheet.plan
    volume = sheet.define("V", total(sheet.input(f"{stage.path}.volume") for stage in plan.stages))
    nothing_leaves = replace(inlet, flow=ZERO)
    CellBalance(sheet, cell, [], nothing_leaves, equilibria.formations(sheet)).write()
    if not plan.isothermal:
        wall = sheet.define("Q", volume * _wall_heat_per_volume(sheet))
        heating = (symbol("reaction_heat") + wall / volume) / symbol("rho_cp")
        _write_each_path(sheet, volume)
        sheet.states["T"] = replace(sheet.states["T"], rate=heating)
    _hold_until_it_enters(sheet)
    first = symbol("reactor.volume")
    sheet.add(State(naming.PARCEL_POSITION, dim.VOLUME, inlet.flow, ZERO, first, 1e-3 * RTOL * first, Role.TALLY))
    _write_variables(sheet, cell, inlet)


def _wall_heat_per_volume(sheet: Sheet) -> Expr:
    """That of the stage which the parcel is in."""
    *earlier, heat = (
        heat_paths.steady_heat_into(sheet, stage, symbol("T"), sheet.plan.heat_paths)
        / sheet.input(f"{stage.path}.volume")
        for stage in sheet.plan.stages
    )
    for number, own in reversed(list(enumerate(earlier))):
        heat = where(symbol(naming.PARCEL_STAGE) <= number, own, heat)
    return heat


def _write_each_path(sheet: Sheet, volume: Expr) -> None:
    """The exchangers reach the first stage only, and `[cooling]` gives the rest."""
    others = ZERO
    for route in sheet.plan.heat_paths[1:]:
        own = sheet.definitions[route.heat] * volume / sheet.input("reactor.volume")
        others = others + sheet.define(route.heat, where(symbol(naming.PARCEL_STAGE) <= 0, own, 0.0))
    if len(sheet.plan.heat_paths) > 1:
        sheet.define(sheet.plan.heat_paths[0].heat, symbol("Q") - others)


def _hold_until_it_enters(sheet: Sheet) -> None:
    inside = sheet.derive(naming.PARCEL_INSIDE, ZERO)
    sheet.derive(naming.PARCEL_STAGE, ZERO)
    for name, state in sheet.states.items():
        if state.role is Role.PROCESS and not state.algebraic:
            sheet.states[name] = replace(state, rate=inside * state.rate)
    # A steady profile is that of one instant, so its rates must not see the parcel's time pass.
    clock = sheet.derive(naming.PARCEL_CLOCK, ONE)
    definitions = substitute(sheet.definitions.values(), {"t": clock * TIME})
    sheet.definitions.update(zip(list(sheet.definitions), definitions, strict=True))


def _write_variables(sheet: Sheet, cell: Cell, inlet: Stream) -> None:
    plan, temperature = sheet.plan, cell.temperature
    sheet.define("T_hot", temperature)
    for name in plan.species:
        sheet.define(f"N_{name}", cell.volume * cell.concentration(name))
    for stage in plan.stages:
        sheet.define(f"T_{stage.name}", temperature)
        if plan.has(f"{stage.path}.inlet_temperature"):
            change = sheet.input(f"{stage.path}.inlet_temperature") - temperature
            sheet.define(f"Q_{stage.name}", inlet.flow * symbol("rho_cp") * change)
    fed = {given(f"C_{name}").name: concentration for name, concentration in inlet.concentrations.items()}
    sudden = substitute([sheet.definitions["sudden_heat"]], fed)[0]
    duty = inlet.flow * (inlet.heat_capacity * (temperature - inlet.temperature) - sudden)
    sheet.define(naming.PARCEL_INLET_DUTY, duty if plan.isothermal else ZERO)
