"""The sheet on which the equations are written: named definitions, and states with their rates."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import Enum

from simulator.scenario.parts import Stage
from simulator.scenario.plan import Plan, applied
from simulator.scenario.units.dimensions import Dimension
from simulator.symbolic.expr import ZERO, Expr, symbol

RTOL = symbol("run.rtol")
# The change of temperature that counts as large when states are compared.
TEMPERATURE_SCALE = 10.0


class Role(Enum):
    PROCESS = "process"
    # Sensors, integrals and the like: they act on the process, but a verdict is not about them.
    INTERNAL = "internal"
    # Running totals, which never come to rest.
    TALLY = "tally"


@dataclass(frozen=True)
class State:
    name: str
    dimension: Dimension
    # The time derivative; for an algebraic state, what must be zero.
    rate: Expr
    # In terms of given(variable), or for an internal state also of the states before it.
    initial: Expr
    scale: Expr
    tolerance: Expr
    role: Role = Role.PROCESS
    algebraic: bool = False
    # An algebraic state's time derivative, where it is known.
    motion: Expr | None = None


def given(name: str) -> Expr:
    """A variable's value at the start, or just after a kick."""
    return symbol(f"given:{name}")


@dataclass(frozen=True)
class Cell:
    """A well-mixed part of the reactor. Its names carry a suffix unless it is the only one."""

    stage: Stage
    suffix: str

    def own(self, name: str) -> Expr:
        return symbol(name + self.suffix)

    @property
    def temperature(self) -> Expr:
        return self.own("T")

    @property
    def volume(self) -> Expr:
        return self.own("V")

    def concentration(self, species: str) -> Expr:
        return self.own(f"C_{species}")


@dataclass
class Sheet:
    plan: Plan
    # Paths that a study varies: their terms are kept even where the file's value is zero.
    varied: frozenset[str] = frozenset()
    definitions: dict[str, Expr] = field(default_factory=dict)
    states: dict[str, State] = field(default_factory=dict)
    # Parameters worked out once a run from the undisturbed values.
    derived: dict[str, Expr] = field(default_factory=dict)
    # Names whose time derivative is used.
    differentiated: dict[str, str] = field(default_factory=dict)
    # Extra rows that hold across an instant change, by the state that each is solved for.
    jump_rows: dict[str, Expr] = field(default_factory=dict)
    # (Path, the rate as it was typed, what its names stand for), for each cell.
    typed_rates: list[tuple[str, Expr, dict[str, Expr]]] = field(default_factory=list)
    # The species that can decide the outcome as mere traces.
    carriers: set[str] = field(default_factory=set)
    # What hangs on the numbers, which the equations do not: each gives its warnings for a plan, or raises.
    checks: list[Callable[[Plan], Iterable[str]]] = field(default_factory=list)

    def __post_init__(self) -> None:
        plan = self.plan
        self.moved = {u.target for u in plan.disturbances if u.type != "kick"} | {c.adjust for c in plan.controllers}
        self.moved |= {plan.held_by} - {""}

    def matters(self, path: str) -> bool:
        """False for a value that is absent, or zero for good."""
        return self.plan.has(path) and bool(self.plan.value(path) or path in self.moved or path in self.varied)

    def input(self, path: str) -> Expr:
        return applied(path) if self.matters(path) else ZERO

    def nominal(self, path: str) -> Expr:
        """The file's own value."""
        return symbol(path) if self.matters(path) else ZERO

    def define(self, name: str | Expr, value: Expr) -> Expr:
        name = name if isinstance(name, str) else name.name
        if value is not symbol(name):
            self.definitions[name] = value
        return ZERO if value is ZERO else symbol(name)

    def derive(self, name: str, value: Expr) -> Expr:
        self.derived[name] = value
        return symbol(name)

    def add(self, state: State) -> Expr:
        self.states[state.name] = state
        return symbol(state.name)

    def time_derivative(self, of: Expr) -> Expr:
        """The rate of change of a defined name. It is written out once all the states are known."""
        self.differentiated[f"d({of.name})/dt"] = of.name
        return symbol(f"d({of.name})/dt")
