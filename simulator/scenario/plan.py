"""A scenario as the rest of the program sees it: checked, typed and in SI."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from simulator.errors import InputError, Problem
from simulator.scenario.expressions.parser import Condition
from simulator.scenario.parts import Controller, Disturbance, Reaction, Stage
from simulator.scenario.source import Source
from simulator.scenario.units.dimensions import Dimension
from simulator.scenario.units.quantities import Quantity
from simulator.symbolic.expr import Expr, symbol

FLOW_TYPES = ("cstr", "pfr")


@dataclass(frozen=True)
class Plan:
    document: Mapping[str, Any]
    source: Source
    title: str
    type: str
    quantities: Mapping[str, Quantity]
    stages: tuple[Stage, ...]
    species: tuple[str, ...]
    reactions: tuple[Reaction, ...]
    feeds: tuple[str, ...]
    held_by: str
    steady_start: bool
    points: int
    # The dimension of each variable that this reactor has.
    variables: Mapping[str, Dimension] = field(default_factory=dict)
    disturbances: tuple[Disturbance, ...] = ()
    controllers: tuple[Controller, ...] = ()
    stop_when: Condition | None = None
    warnings: tuple[str, ...] = ()

    def has(self, path: str) -> bool:
        return path in self.quantities

    def value(self, path: str) -> float:
        return self.quantities[path].value

    @property
    def isothermal(self) -> bool:
        return self.has("reactor.temperature")

    @property
    def flow_reactor(self) -> bool:
        return self.type in FLOW_TYPES

    @property
    def jacketed(self) -> bool:
        return self.has("cooling.holdup") and (not self.isothermal or bool(self.held_by))

    def error(self, key: str, cause: str, remedy: str) -> InputError:
        return InputError([self.source.locate(Problem(cause, remedy, key))])


def applied(path: str) -> Expr:
    """The value that an input has at the moment, after controllers and disturbances."""
    return symbol(f"@{path}")
