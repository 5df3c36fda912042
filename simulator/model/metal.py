"""The vessel's metal, which is always at the temperature of its contents."""

from simulator.model import composition
from simulator.model.sheet import Cell, Sheet
from simulator.model.streams import heat_capacity
from simulator.symbolic.expr import Expr, maximum, names_in, symbol, total


def write_metal(sheet: Sheet) -> None:
    plan = sheet.plan
    if plan.has("vessel.heat_capacity"):
        sheet.define("metal", sheet.input("vessel.heat_capacity"))
    elif plan.has("vessel.phi"):
        charge = {name: composition.at_the_start(sheet, name) for name in plan.species}
        volume = total(sheet.input(f"{stage.path}.volume") for stage in plan.stages)
        contents = composition.as_at_the_start(volume * heat_capacity(sheet, charge))
        # The metal stays as it is when the contents are disturbed.
        if not sheet.moved.isdisjoint(names_in([contents])):
            contents = sheet.derive("first_heat_capacity", contents)
        sheet.define("metal", maximum(sheet.input("vessel.phi") - 1, 0.0) * contents)


def capacity_of(sheet: Sheet, cell: Cell) -> Expr:
    """Of a cell's contents and its share of the metal, per volume of the contents."""
    return cell.own("rho_cp") + symbol("metal") / symbol("V") if sheet.plan.has_metal else cell.own("rho_cp")
