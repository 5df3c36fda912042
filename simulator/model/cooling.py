"""Heat through the wall: a coolant at a fixed temperature, a coil, or a mixed jacket."""

from simulator.model.sheet import TEMPERATURE_SCALE, Cell, Sheet, State, given
from simulator.scenario.parts import Stage
from simulator.scenario.units import dimensions as dim
from simulator.symbolic.calculus import derivative
from simulator.symbolic.expr import ZERO, Expr, exp, maximum, symbol, total, where, wrap


def conductance(sheet: Sheet, stage: Stage) -> Expr:
    if stage.path != "reactor":
        return sheet.input(f"{stage.path}.UA")
    return sheet.input("cooling.UA") + sheet.input("cooling.U") * sheet.input("cooling.area")


def _coolant(sheet: Sheet, key: str, per: dim.Dimension) -> Expr:
    """The heat capacity of the coolant's flow or holdup, whether it is counted in mass, volume or moles."""
    quantities = sheet.plan.quantities
    capacity = sheet.input(f"cooling.{key}") * sheet.input("cooling.heat_capacity")
    if capacity is ZERO:
        return ZERO
    leftover = (
        quantities[f"cooling.{key}"].dimension * per * quantities["cooling.heat_capacity"].dimension / dim.HEAT_CAPACITY
    )
    if leftover == dim.NONE:
        return capacity
    return (
        capacity / sheet.input("cooling.density")
        if leftover == dim.DENSITY
        else capacity * sheet.input("cooling.density")
    )


def wall_heat(sheet: Sheet, cell: Cell) -> Expr:
    """Into one cell. The cells of a stage share its conductance, and a coil's flow is shared in the same proportion."""
    plan = sheet.plan
    own = conductance(sheet, cell.stage) * (1 / cell.stage.cells)
    if plan.jacketed:
        return own * (symbol("Tj") - cell.temperature)
    if plan.has("cooling.flow"):
        whole, flow = total(conductance(sheet, stage) for stage in plan.stages), _coolant(sheet, "flow", dim.TIME)
        units = whole / flow
        # m cp (1 - exp(-UA / m cp)) as a share of UA, with its limits for a flood and for a trickle of coolant.
        share = where(whole <= 1e-5 * flow, 1 - 0.5 * units, (1 - exp(-units)) / units)
        share = where(50 * flow <= whole, where(whole > 0, flow / whole, 0.0), share)
        own = own * sheet.define("coil_effectiveness", share)
    duty = sheet.input("cooling.duty") * (1 / cell.stage.cells) if cell.stage.path == "reactor" else ZERO
    return own * (sheet.input("cooling.temperature") - cell.temperature) + duty


def lasting_conductance(sheet: Sheet, cell: Cell) -> Expr:
    """From the mixture to the coolant supplied, once a jacket has come to rest. With no flow, to the jacket itself."""
    wall, flow = -derivative(wall_heat(sheet, cell), cell.temperature.name), _coolant(sheet, "flow", dim.TIME)
    return (
        wall * flow / maximum(wall + flow, 1e-100) if sheet.plan.jacketed and sheet.plan.has("cooling.flow") else wall
    )


def duty_conductance(sheet: Sheet, cell: Cell) -> Expr:
    """What carries the duty to the coolant supplied: a jacket's flow, or else the wall of the cell's whole stage."""
    if sheet.plan.jacketed:
        return _coolant(sheet, "flow", dim.TIME)
    return -derivative(wall_heat(sheet, cell), cell.temperature.name) * cell.stage.cells


def write_jacket(sheet: Sheet, heat_to_mixture: Expr) -> None:
    supplied = _coolant(sheet, "flow", dim.TIME) * (sheet.input("cooling.temperature") - symbol("Tj"))
    rate = (supplied + sheet.input("cooling.duty") - heat_to_mixture) / _coolant(sheet, "holdup", dim.NONE)
    sheet.add(State("Tj", dim.TEMPERATURE, rate, given("Tj"), wrap(TEMPERATURE_SCALE), wrap(1e-9)))
