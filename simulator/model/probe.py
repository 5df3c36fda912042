"""One tank, or one stretch of tube, of a larger reactor as a model of its own.

At steady state a series can be worked through from its inlet: a tank is a CSTR with a known feed, and a tube is a
batch that lasts for its residence time. What acts backwards (a jacket, a controller, a recycle) is taken as given.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from simulator.arrays import Values
from simulator.model import cooling, naming
from simulator.model.model import Model
from simulator.model.sheet import Cell, Role
from simulator.model.streams import heat_capacity
from simulator.scenario.parts import Reaction, Stage
from simulator.scenario.plan import Plan, applied
from simulator.scenario.units import dimensions as dim
from simulator.scenario.units.quantities import Quantity
from simulator.scenario.units.unit import Unit
from simulator.symbolic.calculus import derivative, resolve, substitute
from simulator.symbolic.expr import ZERO, Expr, symbol

_KEPT = (
    "reactions.",
    "species.",
    "constants.",
    "run.",
    "reactor.heat_capacity",
    "reactor.density",
    "reactor.temperature",
)


class Probes:
    """A stream is a dictionary of `T`, `rho_cp` and each `C_`. `outside` holds the inputs, the states that belong to no
    cell, and the reactor's variables as they are thought to be.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.plan = model, model.plan
        self.stream_names = ["T", "rho_cp", *(f"C_{name}" for name in self.plan.species)]
        self.lumped = [
            state for state in model.sheet.states.values() if "[" not in state.name and state.role is not Role.TALLY
        ]
        still = dict.fromkeys(model.sheet.differentiated, ZERO)
        self._written = resolve(
            {
                k: v
                for k, v in (model.sheet.definitions | still).items()
                if k not in self.plan.variables or k in ("V", "recycle_ratio")
            }
        )
        self._kept = process_paths(self.plan)
        self._inputs = model.tape(
            self.from_outside(symbol(path) if path.startswith("run.") else applied(path) for path in self._kept)
        )
        self._inlet = model.tape(self.from_outside(symbol(naming.inlet(name)) for name in self.stream_names))
        self._stages = {stage: model.tape(self.from_outside(self._stage_terms(stage))) for stage in self.plan.stages}
        self._capacity = model.tape(
            self.from_outside([heat_capacity(model.sheet, {s: symbol(f"stream:C_{s}") for s in self.plan.species})])
        )

    def from_outside(self, expressions: Iterable[Expr]) -> list[Expr]:
        """Written out down to the reactor's variables, and not to its cells."""
        return substitute(expressions, self._written)

    def _stage_terms(self, stage: Stage) -> list[Expr]:
        """The flow, and for one tank or the whole tube its volume, its wall and what the exchanger before it gives."""
        sheet, whole = self.model.sheet, stage.cells if stage.tube else 1
        wall = ZERO if self.plan.isothermal else cooling.wall_heat(sheet, Cell(stage, "[probe]")) * whole
        coolant = symbol("Tj") if self.plan.jacketed else sheet.input("cooling.temperature")
        duty = substitute([wall], {"T[probe]": coolant})[0]
        volume = sheet.input(f"{stage.path}.volume") * (whole / stage.cells)
        return [
            symbol("outflow"),
            volume,
            -derivative(wall, "T[probe]"),
            coolant,
            duty,
            sheet.input(f"{stage.path}.inlet_temperature"),
        ]

    def inlet(self, outside: Values) -> Values:
        return dict(zip(self.stream_names, self._inlet.each(outside), strict=True))

    def stream(self, outside: Values, variables: Values) -> Values:
        found = {name: variables[name] for name in self.stream_names if name != "rho_cp"}
        return found | {
            "rho_cp": self._capacity.each(outside | {f"stream:{name}": value for name, value in found.items()})[0]
        }

    def exchanged(self, outside: Values, stage: Stage, stream: Values) -> tuple[Values, Values]:
        """(The stream after the exchanger before a stage, that exchanger's duty by its name)."""
        if not self.plan.has(f"{stage.path}.inlet_temperature"):
            return stream, {}
        flow, *_, temperature = self._stages[stage].each(outside)
        return stream | {"T": temperature}, {f"Q_{stage.name}": flow * stream["rho_cp"] * (temperature - stream["T"])}

    def values(self, outside: Values, stage: Stage, stream: Values) -> Values:
        """What the stage's probe must be given."""
        flow, volume, conductance, coolant, duty, _ = self._stages[stage].each(outside)
        values = dict(zip(self._kept, self._inputs.each(outside), strict=True)) | {"reactor.volume": volume}
        values |= {
            "cooling.UA": conductance,
            "cooling.temperature": np.where(coolant > 0, coolant, stream["T"])[()],
            "cooling.duty": duty,
        }
        owner = "start" if stage.tube else "feeds.inlet"
        values |= {f"{owner}.concentrations.{name}": stream[f"C_{name}"] for name in self.plan.species}
        values[f"{owner}.temperature"] = stream["T"]
        if stage.tube:
            # Conversion counts from the inlet of the whole reactor.
            charged = {
                naming.charged(name[2:]): c * volume for name, c in self.inlet(outside).items() if name.startswith("C_")
            }
            with np.errstate(all="ignore"):
                return values | charged | {"run.duration": np.where(flow > 0, np.divide(volume, flow), 0.0)[()]}
        return values | {"feeds.inlet.flow": flow, "feeds.inlet.heat_capacity": stream["rho_cp"]}

    @cached_property
    def tank(self) -> Model:
        own = {"flow": dim.FLOW, "heat_capacity": dim.HEAT_CAPACITY / dim.VOLUME}
        return self._probe("cstr", "feeds.inlet", own)

    @cached_property
    def tube(self) -> Model:
        return self._probe("batch", "start", {})

    def _probe(self, kind: str, owner: str, own: dict[str, dim.Dimension]) -> Model:
        plan = self.plan
        own = (
            own
            | {"temperature": dim.TEMPERATURE}
            | {f"concentrations.{name}": dim.CONCENTRATION for name in plan.species}
        )
        added = {f"{owner}.{key}": dimension for key, dimension in own.items()}
        added |= {
            "reactor.volume": dim.VOLUME,
            "cooling.UA": dim.CONDUCTANCE,
            "cooling.temperature": dim.TEMPERATURE,
            "cooling.duty": dim.POWER,
        }
        # A steady state is that of time zero, however long the probe of a tube lasts.
        reactions = tuple(
            reaction if reaction.rate is None else replace(reaction, rate=substitute([reaction.rate], {"t": ZERO})[0])
            for reaction in plan.reactions
        )
        return standalone(self.model, kind, self._kept, added, reactions if kind == "batch" else plan.reactions)


def process_paths(plan: Plan) -> list[str]:
    """Those of the chemistry and the mixture, which hold in any vessel."""
    return [path for path in plan.quantities if path.startswith(_KEPT)]


def standalone(
    model: Model, kind: str, kept: list[str], added: Mapping[str, dim.Dimension], reactions: tuple[Reaction, ...]
) -> Model:
    """One undisturbed tank with the model's chemistry. The `added` paths must be given their values for each run."""
    plan = model.plan
    quantities = {path: plan.quantities[path] for path in kept} | {
        path: Quantity(1.0, Unit.si(d)) for path, d in added.items()
    }
    variables = {
        name: d
        for name, d in plan.variables.items()
        if name in ("t", "T", "V", "Q") or name.startswith(("C_", "N_", "X_", "r_"))
    }
    part = replace(
        plan,
        document={"reactions": plan.document.get("reactions", {})},
        type=kind,
        quantities=quantities,
        stages=(Stage("reactor", "reactor", False, 1),),
        reactions=reactions,
        feeds=("inlet",) * (kind == "cstr"),
        held_by="",
        steady_start=False,
        variables=variables,
        disturbances=(),
        controllers=(),
        stop_when=None,
    )
    return Model(part, (model.sheet.moved | model.sheet.varied) & set(kept))
