"""Heat from outside, along any number of paths: a coolant at a fixed temperature, a coil or a mixed jacket.

A path may have a wall between its coolant and the contents, or the feed for its coolant.
"""

from collections.abc import Sequence

from simulator.model import naming, preheater
from simulator.model.sheet import Cell, Sheet, temperature_state
from simulator.scenario.parts import HeatPath, Stage
from simulator.scenario.plan import Plan
from simulator.scenario.units import dimensions as dim
from simulator.symbolic.calculus import derivative
from simulator.symbolic.expr import ZERO, Expr, exp, maximum, symbol, total, where


def conductance(sheet: Sheet, route: HeatPath, stage: Stage) -> Expr:
    """Of a whole stage, on the side of its contents. Further stages reach only the coolant of `[cooling]`."""
    if stage.path != "reactor":
        return sheet.input(f"{stage.path}.UA") if route.path == "cooling" else ZERO
    return sheet.input(f"{route.path}.UA") + sheet.input(f"{route.path}.U") * sheet.input(f"{route.path}.area")


def _is_walled(route: HeatPath, stage: Stage) -> bool:
    return route.has_wall and stage.path == "reactor"


def _outer_conductance(sheet: Sheet, route: HeatPath, stage: Stage) -> Expr:
    """On the side of the coolant."""
    return sheet.input(f"{route.path}.wall.UA") if _is_walled(route, stage) else conductance(sheet, route, stage)


def _coolant(sheet: Sheet, route: HeatPath, key: str) -> Expr:
    """The heat capacity of the coolant's flow or holdup, whether it is counted in mass, volume or moles."""
    paths = [f"{route.path}.{key}", f"{route.path}.heat_capacity"]
    capacity, density = sheet.input(paths[0]) * sheet.input(paths[1]), sheet.input(f"{route.path}.density")
    if capacity is ZERO:
        return ZERO
    amount, each = (sheet.plan.quantities[path].dimension for path in paths)
    leftover = amount * each / (dim.CONDUCTANCE if key == "flow" else dim.HEAT_CAPACITY)
    return capacity if leftover == dim.NONE else capacity / density if leftover == dim.DENSITY else capacity * density


def _from_the_coolant(sheet: Sheet, route: HeatPath, stage: Stage, temperature: Expr) -> Expr:
    """To one cell's share of a surface at this temperature. A coil's flow is shared in proportion to conductance."""
    own = _outer_conductance(sheet, route, stage) * (1 / stage.cells)
    if route.has_jacket:
        return own * (symbol(route.jacket) - temperature)
    if sheet.plan.has(f"{route.path}.flow"):
        whole = total(_outer_conductance(sheet, route, other) for other in sheet.plan.stages)
        flow = _coolant(sheet, route, "flow")
        units = whole / flow
        # m cp (1 - exp(-UA / m cp)) as a share of UA, with its limits for a flood and for a trickle of coolant.
        share = where(whole <= 1e-5 * flow, 1 - 0.5 * units, (1 - exp(-units)) / units)
        share = where(50 * flow <= whole, where(whole > 0, flow / whole, 0.0), share)
        own = own * sheet.define(f"coil_effectiveness{route.jacket.removeprefix('Tj')}", share)
    return own * (sheet.input(f"{route.path}.temperature") - temperature)


def _duty(sheet: Sheet, route: HeatPath, stage: Stage) -> Expr:
    """What goes straight into one cell."""
    direct = stage.path == "reactor" and not route.has_jacket
    return sheet.input(f"{route.path}.duty") * (1 / stage.cells) if direct else ZERO


def heat_into(sheet: Sheet, cell: Cell) -> Expr:
    """Along all paths."""
    heats = [_along(sheet, route, cell) + _duty(sheet, route, cell.stage) for route in sheet.plan.heat_paths]
    if len(heats) == 1:
        return heats[0]
    return total(
        sheet.define(cell.own(route.heat), heat) for route, heat in zip(sheet.plan.heat_paths, heats, strict=True)
    )


def _along(sheet: Sheet, route: HeatPath, cell: Cell) -> Expr:
    inner = conductance(sheet, route, cell.stage) * (1 / cell.stage.cells)
    if route.by_feed:
        return preheater.write_cell(sheet, cell, inner) if cell.stage.path == "reactor" else ZERO
    if not _is_walled(route, cell.stage):
        return _from_the_coolant(sheet, route, cell.stage, cell.temperature)
    wall = cell.own(route.wall)
    heat = inner * (wall - cell.temperature)
    capacity = sheet.input(f"{route.path}.wall.heat_capacity") * (1 / cell.stage.cells)
    sheet.add(temperature_state(wall.name, (_from_the_coolant(sheet, route, cell.stage, wall) - heat) / capacity))
    return heat


def steady_heat_into(sheet: Sheet, stage: Stage, temperature: Expr, routes: Sequence[HeatPath]) -> Expr:
    """Into one cell of a stage, with each wall at rest, and without what the feed takes up."""
    heat = ZERO
    for route in routes:
        own = ZERO if route.by_feed else _from_the_coolant(sheet, route, stage, temperature)
        if _is_walled(route, stage):
            inner = conductance(sheet, route, stage) * (1 / stage.cells)
            own = own * inner / maximum(inner - derivative(own, temperature.name), 1e-100)
        heat = heat + own + _duty(sheet, route, stage)
    return heat


def lasting_conductance(sheet: Sheet, route: HeatPath, stage: Stage) -> Expr:
    """From one cell with no wall to the coolant supplied, once a jacket is at rest. With no flow, to the jacket."""
    own, flow = -derivative(_from_the_coolant(sheet, route, stage, symbol("T")), "T"), _coolant(sheet, route, "flow")
    return (
        own * flow / maximum(own + flow, 1e-100) if route.has_jacket and sheet.plan.has(f"{route.path}.flow") else own
    )


def duty_conductance(sheet: Sheet, route: HeatPath) -> Expr:
    """What surely carries a path's duty to its coolant: a jacket's flow, or the first stage's surface with no wall."""
    if route.has_jacket:
        return _coolant(sheet, route, "flow")
    stage = sheet.plan.stages[0]
    return ZERO if route.has_wall or route.by_feed else lasting_conductance(sheet, route, stage) * stage.cells


def name_of_its_heat(plan: Plan, route: HeatPath) -> str:
    return "Q" if len(plan.heat_paths) == 1 else route.heat


def write_jackets_and_totals(sheet: Sheet, cells: Sequence[Cell]) -> None:
    """What belongs to a path as a whole."""
    for route in sheet.plan.heat_paths:
        walled = [cell for cell in cells if _is_walled(route, cell.stage)]
        if len(cells) > 1 and len(sheet.plan.heat_paths) > 1:
            sheet.define(route.heat, total(cell.own(route.heat) for cell in cells))
        if len(cells) > 1 and walled:
            sheet.define(route.wall, walled[-1].own(route.wall))
        if route.has_jacket:
            given_off = symbol(name_of_its_heat(sheet.plan, route))
            if walled:
                surfaces = [(cell.stage, cell.own(route.wall if cell in walled else "T")) for cell in cells]
                heat = total(_from_the_coolant(sheet, route, *surface) for surface in surfaces)
                given_off = sheet.define(naming.given_off(route), heat)
            supplied = _coolant(sheet, route, "flow") * (
                sheet.input(f"{route.path}.temperature") - symbol(route.jacket)
            )
            gain = supplied + sheet.input(f"{route.path}.duty") - given_off
            sheet.add(temperature_state(route.jacket, gain / _coolant(sheet, route, "holdup")))
