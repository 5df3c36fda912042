"""How large each concentration can be, which sets its tolerance and what counts as running out."""

import math

from simulator.model.sheet import RTOL, Sheet
from simulator.symbolic.expr import Expr, maximum, minimum, symbol, where, wrap

# The absolute tolerance, as a share of rtol times the species' scale.
_FINE = 1e-2
# A species that speeds up its own making must be followed from a far smaller trace.
_FINE_FOR_AUTOCATALYSTS = 1e-9
_TRACE = 1e-9


def scale(species: str) -> Expr:
    return symbol(f"scale_{species}")


def trace(species: str) -> Expr:
    """The concentration below which a reaction slows down for want of the species."""
    return symbol(f"trace_{species}")


def write_scales(sheet: Sheet) -> None:
    supplied = {name: sheet.derive(f"supplied_{name}", _largest_supply(sheet, name)) for name in sheet.plan.species}
    least = minimum(math.inf, *(where(value > 0, value, math.inf) for value in supplied.values()))
    sheet.derive("least_supplied", where(least < math.inf, least, 1.0))
    for name, value in supplied.items():
        sheet.derive(scale(name).name, where(value > 0, value, symbol("least_supplied")))
        limit = 100 * symbol("run.atol") if sheet.plan.has("run.atol") else math.inf
        sheet.derive(trace(name).name, minimum(_TRACE * scale(name), limit))


def _largest_supply(sheet: Sheet, species: str) -> Expr:
    plan = sheet.plan
    per_unit = {f"start.concentrations.{species}": wrap(1.0), f"start.amounts.{species}": 1 / symbol("reactor.volume")}
    per_unit[f"C_{species}"] = wrap(1.0)
    for feed in plan.feeds:
        flow = sheet.nominal(f"feeds.{feed}.flow")
        per_unit[f"feeds.{feed}.concentrations.{species}"] = wrap(1.0)
        per_unit[f"feeds.{feed}.molar_flows.{species}"] = where(flow > 0, 1 / flow, 0.0)
    sizes = [sheet.nominal(path) * factor for path, factor in per_unit.items()]
    for upset in plan.disturbances:
        if upset.target in per_unit and not upset.relative:
            size = sheet.nominal(f"{upset.path}.{'to' if upset.absolute else 'by'}")
            sizes.append(abs(wrap(upset.table.values.max()) if upset.table else size) * per_unit[upset.target])
    return maximum(*sizes)


def tolerance(sheet: Sheet, species: str) -> Expr:
    plan = sheet.plan
    breeds = any(
        r.equation.net(species) > 0 and (r.orders.get(species, 0) > 0 or r.rate is not None) for r in plan.reactions
    )
    usual = (
        symbol("run.atol")
        if plan.has("run.atol")
        else RTOL * (_FINE_FOR_AUTOCATALYSTS if breeds else _FINE) * scale(species)
    )
    # Where a rate falls steeply as the species runs out, the solver must resolve that last trace.
    steep = any(
        (r.equation.net(species) < 0 or (r.equation.net(species) and r.equation.reversible))
        and (r.rate is not None or r.orders.get(species, 0) + max(r.equation.net(species), 0) < 1)
        for r in plan.reactions
    )
    return minimum(usual, 0.01 * trace(species)) if steep else usual
