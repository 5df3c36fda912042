"""Two classical signs of runaway in one tank: the Semenov number, and the divergence of the balances."""

import numpy as np

from simulator.model import cooling, naming
from simulator.model.model import Model
from simulator.model.sheet import Role
from simulator.symbolic.calculus import derivative, resolve, substitute
from simulator.symbolic.expr import Expr, symbol, total, where


def has_indicators(model: Model) -> bool:
    plan = model.plan
    special = plan.isothermal or "recycle_ratio" in plan.variables or any(r.instantaneous for r in plan.reactions)
    return len(model.cells) == 1 and bool(plan.reactions) and not special


def divergence(model: Model) -> Expr:
    """The trace of the Jacobian in the extents and the temperature (Strozzi and Zaldivar's criterion)."""
    plan = model.plan
    own = [state for state in model.states if state.role is Role.PROCESS and state.name not in ("Tj", "V")]
    extents = np.linalg.matrix_rank(
        [[reaction.equation.net(name) for name in plan.species] for reaction in plan.reactions]
    )
    # The other combinations of the species are only washed out, and would hide the sign.
    washout = model.expand([(len(plan.species) - int(extents)) * symbol("outflow") / symbol("V")])[0]
    return total(derivative(state.rate, state.name) for state in own) + washout


def semenov_number(model: Model) -> Expr:
    """How much faster heat release grows with temperature than heat removal does, at the temperature of the
    surroundings.

    It is for the open loop at the file's own inputs. A flow reactor counts its feed as surroundings, and as its
    mixture.
    """
    plan, sheet = model.plan, model.sheet
    wall = cooling.lasting_conductance(sheet, model.cells[0])
    coolant = (
        sheet.input("cooling.temperature")
        if plan.has("cooling.temperature")
        else symbol("Tj" if plan.jacketed else "T")
    )
    carried = symbol("outflow") * symbol(naming.inlet("rho_cp")) if plan.flow_reactor else symbol("outflow")
    surroundings = (wall * coolant + (carried * symbol(naming.inlet("T")) if plan.flow_reactor else 0.0)) / (
        wall + carried
    )
    open_loop = resolve({**sheet.definitions, **{f"@{path}": symbol(path) for path in sheet.moved}})
    release, surroundings, removal, *fed = substitute(
        [
            symbol("heat_release"),
            surroundings,
            wall + carried,
            *(symbol(naming.inlet(f"C_{name}")) for name in plan.species),
        ],
        open_loop,
    )
    mixture = dict(zip((f"C_{name}" for name in plan.species), fed, strict=True)) if plan.flow_reactor else {}
    return where(
        removal > 0, substitute([derivative(release, "T")], {"T": surroundings, **mixture})[0] / removal, np.inf
    )
