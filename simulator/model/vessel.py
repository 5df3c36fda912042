"""Join cells into the whole reactor: one tank, tanks in series, a tube, or a train of them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from simulator.model import composition, equilibria, heat_paths, level, metal, naming, own, scales
from simulator.model.balances import CellBalance
from simulator.model.headspace.balances import VesselBalance
from simulator.model.parcel import is_parcel, write_parcel
from simulator.model.sheet import RTOL, TEMPERATURE_SCALE, Cell, Role, Sheet, State
from simulator.model.streams import Stream, feed_stream, heat_capacity, mixed, recycle_stream
from simulator.scenario.parts import Stage
from simulator.scenario.plan import Plan
from simulator.scenario.units import dimensions as dim
from simulator.symbolic.expr import ZERO, Expr, Operand, maximum, symbol, total, where


def cells_of(plan: Plan) -> list[Cell]:
    if is_parcel(plan):
        return [Cell(plan.stages[0], "")]
    stages = [stage for stage in plan.stages for _ in range(stage.cells)]
    return [Cell(stage, f"[{i}]" if len(stages) > 1 else "") for i, stage in enumerate(stages, 1)]


def write_vessel(sheet: Sheet) -> None:
    plan, cells = sheet.plan, cells_of(sheet.plan)
    scales.write_scales(sheet)
    own.write_definitions(sheet, cells)
    metal.write_metal(sheet)
    inflows = [feed_stream(sheet, feed) for feed in plan.feeds]
    fresh = sheet.define("fresh_flow", total(stream.flow for stream in inflows))
    _write_tallies(sheet, inflows)
    if "recycle_ratio" in plan.variables:
        inflows.append(recycle_stream(sheet, fresh))
    # What the inflows displace. With a level that is not what leaves, but it is what dilutes.
    outflow = sheet.define("outflow", total(stream.flow for stream in inflows) if plan.flow_reactor else ZERO)
    _write_conversions(sheet, cells)
    if is_parcel(plan):
        _write_inlet(sheet, mixed(inflows))
        write_parcel(sheet, cells[0], mixed(inflows))
        return
    if plan.headspace:
        if inflows:
            _write_inlet(sheet, mixed(inflows))
        VesselBalance(sheet, plan.headspace, cells[0], inflows).write()
    else:
        _write_cells(sheet, cells, inflows, outflow)
        if plan.volume_moves:
            level.write_volume(sheet, outflow if plan.flow_reactor else fresh)
    _write_totals(sheet, cells)
    heat_paths.write_jackets_and_totals(sheet, cells)
    own.write_lumped_states(sheet, cells)


def _write_cells(sheet: Sheet, cells: Sequence[Cell], inflows: list[Stream], outflow: Expr) -> None:
    plan = sheet.plan
    formations = equilibria.formations(sheet)
    for stage in plan.stages:
        within = [cell for cell in cells if cell.stage is stage]
        inflows = entering(sheet, stage, inflows)
        if stage is plan.stages[0] and inflows:
            _write_inlet(sheet, mixed(inflows))
            inflows = [replace(inflows[0], temperature=symbol(naming.PREHEATED))] if plan.preheater else inflows
        leavings = (
            _tube_faces(sheet, within, inflows[0])
            if stage.tube
            else [contents(sheet, cell, outflow) for cell in within]
        )
        for cell, leaving in zip(within, leavings, strict=True):
            if not plan.volume_moves:
                sheet.define(cell.volume, sheet.input(f"{stage.path}.volume") * (1 / stage.cells))
            if stage.tube:  # The mixture flows on through the cell, so its own heat capacity carries the heat.
                inflows = [replace(inflows[0], heat_capacity=leaving.heat_capacity)]
            CellBalance(sheet, cell, inflows, leaving, formations).write()
            inflows = [leaving]
        if len(plan.stages) > 1:
            sheet.define(f"T_{stage.name}", within[-1].temperature)


def contents(sheet: Sheet, cell: Cell, flow: Expr) -> Stream:
    mixture = {name: cell.concentration(name) for name in sheet.plan.species}
    carried = {state.symbol.name: cell.own(state.symbol.name) for state in sheet.carried_states}
    return Stream(flow, mixture, cell.temperature, heat_capacity(sheet, mixture, cell=cell), carried=carried)


def entering(sheet: Sheet, stage: Stage, inflows: list[Stream]) -> list[Stream]:
    """What enters a stage, after the exchanger before it if there is one."""
    if sheet.plan.has(f"{stage.path}.inlet_temperature"):
        (stream,), temperature = inflows, sheet.input(f"{stage.path}.inlet_temperature")
        sheet.define(f"Q_{stage.name}", stream.flow * stream.heat_capacity * (temperature - stream.temperature))
        return [replace(stream, temperature=temperature)]
    return [mixed(inflows)] if stage.tube else inflows


def _write_inlet(sheet: Sheet, inlet: Stream) -> None:
    sheet.define(naming.inlet("T"), inlet.temperature)
    sheet.define(naming.inlet("rho_cp"), inlet.heat_capacity)
    for name, concentration in inlet.concentrations.items():
        sheet.define(naming.inlet(f"C_{name}"), concentration)
    for name in (state.symbol.name for state in sheet.carried_states):
        sheet.define(naming.inlet(name), inlet.carried.get(name, ZERO))


def _tube_faces(sheet: Sheet, cells: Sequence[Cell], inlet: Stream) -> list[Stream]:
    """The stream at each cell's far face: to second order where the profile is smooth, and else the cell's own.

    Only what lies upstream is used, as in the tube itself. A scheme that looks downstream feeds errors back, and makes
    a fast reaction seem unstable.
    """

    def faces(name: str, entering: Expr, scale: Operand) -> list[Expr]:
        values = [cell.own(name) for cell in cells]
        rises = [b - a for a, b in pairwise([entering, *values])]
        floor = 1e-4 / len(cells) * scale
        found = [values[0]]
        for cell, y, (earlier, rise) in zip(cells[1:-1], values[1:], pairwise(rises), strict=False):
            slope = rise * _smoothness(earlier, rise, floor)
            if name.startswith("C_"):  # A face may not be emptier than nothing.
                slope = slope * (y * y / (y * y + slope * slope + floor * floor))
            found.append(sheet.define(cell.own(f"face_{name}"), y + 0.5 * slope))
        return [*found, values[-1]]

    plan = sheet.plan
    species = {name: faces(f"C_{name}", c, scales.scale(name)) for name, c in inlet.concentrations.items()}
    carried = {
        name: faces(name, inlet.carried.get(name, ZERO), own.scale_of(sheet, state))
        for state in sheet.carried_states
        for name in [state.symbol.name]
    }
    heat = [cell.temperature for cell in cells] if plan.isothermal else faces("T", inlet.temperature, TEMPERATURE_SCALE)
    return [
        replace(
            contents(sheet, cell, symbol("outflow")),
            concentrations={s: c[i] for s, c in species.items()},
            temperature=heat[i],
            carried={name: values[i] for name, values in carried.items()},
        )
        for i, cell in enumerate(cells)
    ]


def _smoothness(a: Expr, b: Expr, floor: Operand) -> Expr:
    """1 where two successive rises are alike, and falling to 0 at a front, a summit or a flat."""
    return maximum(2 * a * b / (a * a + b * b + floor * floor), 0.0) ** 2


def _write_tallies(sheet: Sheet, feeds: Sequence[Stream]) -> None:
    plan, first = sheet.plan, symbol("reactor.volume")
    for feed, stream in zip(plan.feeds, feeds, strict=True):
        if plan.has(f"feeds.{feed}.volume"):
            sheet.add(
                State(naming.fed_volume(feed), dim.VOLUME, stream.flow, ZERO, first, 1e-3 * RTOL * first, Role.TALLY)
            )
    for name in plan.species:
        supply = total(stream.flow * stream.concentrations[name] for stream in feeds)
        if f"X_{name}" in plan.variables and not plan.flow_reactor and supply is not ZERO:
            scale = first * scales.scale(name)
            sheet.add(State(f"fed_{name}", plan.basis.amount, supply, ZERO, scale, 1e-3 * RTOL * scale, Role.TALLY))


def _write_conversions(sheet: Sheet, cells: Sequence[Cell]) -> None:
    plan = sheet.plan
    for name in plan.species:
        if f"X_{name}" not in plan.variables:
            continue
        if plan.flow_reactor:
            for cell in cells:
                sheet.define(cell.own(f"X_{name}"), 1 - cell.concentration(name) / symbol(naming.inlet(f"C_{name}")))
            continue
        charged = composition.at_the_start(sheet, name) * symbol("reactor.volume")
        supplied = sheet.derive(naming.charged(name), charged) + (
            symbol(f"fed_{name}") if f"fed_{name}" in sheet.states else ZERO
        )
        sheet.define(naming.supplied_amount(name), supplied)
        # Before any has been fed, none has been converted.
        used = where(supplied > 0, supplied - symbol(f"N_{name}"), 0.0)
        sheet.define(f"X_{name}", used / maximum(supplied, 1e-100))


def _write_totals(sheet: Sheet, cells: Sequence[Cell]) -> None:
    plan, last = sheet.plan, cells[-1]
    for name in plan.species:
        if f"N_{name}" not in sheet.states and not plan.headspace:
            sheet.define(f"N_{name}", total(cell.volume * cell.concentration(name) for cell in cells))
    sheet.define("heat_release", total(cell.volume * cell.own("reaction_heat") for cell in cells))
    if len(cells) == 1:
        return
    for name in plan.variables:
        if name == "T" or name.startswith(("C_", "X_", "r_")):
            sheet.define(name, last.own(name))
    sheet.define("V", total(sheet.input(f"{stage.path}.volume") for stage in plan.stages))
    sheet.define("Q", total(cell.own("Q") for cell in cells))
    # A tube is at its inlet temperature where it begins, which no cell's centre shows.
    inlets = [symbol(naming.inlet("T"))] * (plan.stages[0].tube and not plan.isothermal)
    inlets += [sheet.input(f"{stage.path}.inlet_temperature") for stage in plan.stages if stage.tube]
    sheet.define(
        "T_hot", maximum(*(cell.temperature for cell in cells), *(inlet for inlet in inlets if inlet is not ZERO))
    )
