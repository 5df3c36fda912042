"""The whole model of a scenario: its states, variables, guards and parameters."""

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any, TypeVar

import numpy as np

from simulator.arrays import Mask, Values
from simulator.model import formulas, naming, scales, signals
from simulator.model.control import Loop
from simulator.model.holding import write_holding
from simulator.model.sheet import RTOL, Role, Sheet, State
from simulator.model.streams import can_end, feed_is_open
from simulator.model.vessel import cells_of, write_vessel
from simulator.scenario.expressions.parser import Comparison, Condition
from simulator.scenario.parts import Controller
from simulator.scenario.paths import is_input
from simulator.scenario.plan import Plan, applied
from simulator.symbolic.calculus import CircularDefinitionError, along, resolve, substitute
from simulator.symbolic.expr import ONE, ZERO, Expr, maximum, minimum, names_in, symbol
from simulator.symbolic.features import Features
from simulator.symbolic.tape import Tape

LARGEST_RECYCLE_RATIO = 1000.0
_REMEMBERED = 64
_Found = TypeVar("_Found")


@dataclass(frozen=True)
class Fault:
    """The run cannot go on once `excess` is positive. `subject` is the path or the variable concerned."""

    kind: str
    subject: str
    excess: Expr


class Model:
    """All expressions here are in terms of states, time and parameters, with each input a plain parameter.

    `driven` puts the disturbances in. Any value of the scenario is a parameter, named by its path.
    """

    def __init__(self, plan: Plan, varied: Iterable[str] = ()) -> None:
        self.plan = plan
        self.cells = cells_of(plan)
        self.sheet, self._written = _write(plan, frozenset(varied))
        self.signals = signals.write_signals(plan, signals.SIZE in self.sheet.varied)
        self.states = [self._expanded(state) for state in self.sheet.states.values()]
        self.core = [state for state in self.states if state.role is not Role.TALLY]
        self.warnings = self._check_numbers()
        # Inputs that change through a run are reported beside the variables.
        self.varying = {path: applied(path) for path in plan.quantities if path in self.sheet.moved}
        self.varying |= {
            f"feeds.{f}.flow": symbol(naming.feed_flow(f)) for f in plan.feeds if plan.has(f"feeds.{f}.volume")
        }
        self.varying |= {
            f"feeds.{f}.flow": symbol(naming.feed_flow(f))
            for f in self.ending_feeds
            if f"feeds.{f}.flow" in self.varying
        }
        named = {name: symbol(name) for name in plan.variables} | self.varying
        self.variables = dict(zip(named, self.expand(named.values()), strict=True))
        self.hottest = "T_hot" if "T_hot" in plan.variables else "T"
        self._worked_out: dict[object, Any] = {}
        # A summary asks for the same few expressions after every run.
        self._tapes = lru_cache(_REMEMBERED)(partial(Tape, table=self.signals.table))
        self._driven = lru_cache(_REMEMBERED)(partial(substitute, replacements=self.signals.inputs))

    def with_numbers_of(self, plan: Plan) -> "Model":
        """The same equations, for a plan of the same structure."""
        other = copy(self)
        other.plan = plan
        other.warnings = other._check_numbers()
        return other

    def _check_numbers(self) -> list[str]:
        return [*self.plan.warnings, *(warning for check in self.sheet.checks for warning in check(self.plan))]

    def expand(self, expressions: Iterable[Expr]) -> list[Expr]:
        """Write out the defined names in these expressions."""
        return substitute(expressions, self._written)

    def named(self, name: str) -> Expr:
        return self.expand([symbol(name)])[0]

    def driven(self, expressions: Iterable[Expr]) -> list[Expr]:
        return list(self._driven(tuple(expressions)))

    def _expanded(self, state: State) -> State:
        rate, initial, motion = self.expand([state.rate, state.initial, ZERO if state.motion is None else state.motion])
        return replace(state, rate=rate, initial=initial, motion=None if state.motion is None else motion)

    @property
    def ending_feeds(self) -> list[str]:
        return [feed for feed in self.plan.feeds if can_end(self.sheet, feed)]

    @property
    def reserves(self) -> list[str]:
        """The feeds that have a volume."""
        return [feed for feed in self.plan.feeds if self.plan.has(f"feeds.{feed}.volume")]

    @property
    def feeds_that_stop_at_the_end(self) -> list[str]:
        """A semi-batch's feeds with no volume, but for one that holds the temperature."""
        plan = self.plan
        return [f for f in self.ending_feeds if not plan.has(f"feeds.{f}.volume") and plan.held_by != f"feeds.{f}.flow"]

    def carriers(self, path: str) -> list[str]:
        """The parameters that hold a path's value: a controller's limit has a second one."""
        limits = (
            self.limit_of(c, key) for c in self.plan.controllers for key in ("min", "max") if path == f"{c.path}.{key}"
        )
        return list(dict.fromkeys([path, *limits]))

    def places(self, variable: str) -> list[str]:
        """The names of a variable in each cell."""
        return [variable] if variable in ("V", "Tj") else [cell.own(variable).name for cell in self.cells]

    def limit_of(self, controller: Controller, key: str) -> str:
        """The parameter that holds a controller's `min` or `max`."""
        path = f"{controller.path}.{key}"
        return path if path in self.sheet.moved else f"{controller.path}:{key}"

    @property
    def heating_rate(self) -> Expr:
        """dT/dt where it is highest."""
        return self.worked_out(_heating_rate)

    def worked_out(self, work: Callable[["Model"], _Found]) -> _Found:
        """Something that hangs on the equations alone. It is shared with the models of other numbers."""
        if work not in self._worked_out:
            self._worked_out[work] = work(self)
        found: _Found = self._worked_out[work]
        return found

    @cached_property
    def switches(self) -> list[str]:
        """The parameters of the balances that events set: each feed that can end, and a fixed volume that is kicked."""
        kicked = any(upset.target == "V" for upset in self.plan.disturbances) and self.plan.type != "semibatch"
        return [feed_is_open(feed).name for feed in self.ending_feeds] + ["reactor.volume"] * kicked

    @cached_property
    def conditions(self) -> dict[str, Condition]:
        found = {f"{u.path}.{key}": getattr(u, key) for u in self.plan.disturbances for key in ("when", "until")}
        return {
            path: condition for path, condition in {**found, "run.stop_when": self.plan.stop_when}.items() if condition
        }

    @cached_property
    def comparisons(self) -> dict[tuple[str, int], Comparison]:
        """Those of every condition, by the condition's path and their place in it."""
        return {
            (path, i): Comparison(
                self.expand([comparison.larger])[0], self.expand([comparison.smaller])[0], comparison.strict
            )
            for path, condition in self.conditions.items()
            for i, comparison in enumerate(condition.comparisons)
        }

    @cached_property
    def faults(self) -> list[Fault]:
        plan = self.plan
        faults = [Fault("dry", "V", 1e-9 * symbol("first_volume") - symbol("V"))]
        if plan.has("limits.volume"):
            faults.append(Fault("overflow", "V", symbol("V") - (1 + 1e-9) * symbol("limits.volume")))
        if not plan.isothermal:
            faults.append(Fault("frozen", "T", 1 - symbol("T")))
        if "recycle_ratio" in plan.variables:
            faults.append(
                Fault("snowball", "recycle_ratio", symbol("recycled_share") - 1 + 1 / (1 + LARGEST_RECYCLE_RATIO))
            )
        for path in sorted(self.sheet.moved - {controller.adjust for controller in plan.controllers}):
            bound, value = plan.quantities[path].bound, applied(path)
            # A ramp that ends at zero may pass it by round-off.
            slack = (1e-7 if bound.holds(0.0) else -1e-30) * symbol(
                naming.typical_size(path) if path == plan.held_by else naming.reach(path)
            )
            if bound.low == 0:
                excess = -value - slack if bound.high > 1 else maximum(-value, value - bound.high) - slack
                faults.append(Fault("impossible", path, excess))
        return [replace(fault, excess=self.expand([fault.excess])[0]) for fault in faults] + self._unreal_values()

    def _unreal_values(self) -> list[Fault]:
        """A fault for each rate or condition that takes a root or a logarithm."""
        excesses: dict[tuple[str, str], list[Expr]] = {}
        for formula in self._formulas:
            kind = "unreal_condition" if formula.is_condition else "unreal_rate"
            excesses.setdefault((kind, formula.path), []).extend(formulas.unreal_excesses(formula, self.states))
        return [Fault(kind, path, maximum(*found)) for (kind, path), found in excesses.items() if found]

    @cached_property
    def _formulas(self) -> list[formulas.Formula]:
        gaps = [(path, c.larger - c.smaller) for path, whole in self.conditions.items() for c in whole.comparisons]
        return formulas.formulas_of(self.sheet, gaps, self.expand)

    def features(self, with_inputs: formulas.Rewrite) -> Features:
        """The kinks and narrow features of the typed rates and conditions, under inputs such as `driven` gives."""
        found = formulas.narrow_features(self.sheet, self._formulas).rewritten(with_inputs)
        return found.moved_by({"t", *self.sheet.states})

    def slack_of(self, key: tuple[str, int], at_the_start: Expr) -> Expr:
        """By how much a comparison must be passed so that round-off cannot undo it.

        A formula with narrow features, such as (t - 1 h)^6, may be vastly larger at the start than where it matters.
        """
        if not formulas.narrow_features(self.sheet, [f for f in self._formulas if f.path == key[0]]):
            return at_the_start
        comparison = self.comparisons[key]
        return minimum(at_the_start, formulas.uncertainty(comparison.larger - comparison.smaller))

    @cached_property
    def traces(self) -> tuple[tuple[str, Expr], ...]:
        """The states that are followed from far below their scale, each with the error of an ordinary one."""
        species = [name for name in self.plan.species if scales.has_fine_tolerance(self.sheet, name)]
        names = {place for name in species for kind in "CN" for place in self.places(f"{kind}_{name}")}
        return tuple(
            (state.name, 0.01 * RTOL * state.scale)
            for state in self.states
            if state.name in names and not state.algebraic
        )

    def parameters(self, varied: Mapping[str, Any] | None = None) -> Values:
        """The undisturbed values, with some replaced, and all that derives from them."""
        values: Values = {path: quantity.value for path, quantity in self.plan.quantities.items()}
        values |= {signals.SIZE: 1.0, signals.NOISE_FLOOR: 0.0, **(varied or {})}
        for controller in self.plan.controllers:
            values.setdefault(naming.output_at_rest(controller.adjust), values[controller.adjust])
        values |= {feed_is_open(feed).name: 1.0 for feed in self.ending_feeds}
        schedule = (naming.phase, naming.since, naming.origin, naming.ticks)
        values |= {name(upset): 0.0 for upset in self.plan.disturbances for name in schedule}
        values = dict(zip(self.sheet.derived, self._derive.each(values), strict=True)) | values
        return self.with_inputs({**values, "t": 0.0, "first_volume": values["reactor.volume"]})

    def is_possible(self, values: Values, count: int) -> Mask:
        """Whether each run's varied values could have been written in the file."""
        possible = np.ones(count, bool)
        for path in self.sheet.varied & self.plan.quantities.keys():
            possible &= self.plan.quantities[path].bound.holds(values[path])
        for table, low, high in (("disturbances", "duration", "every"), ("controllers", "min", "max")):
            for name in self.plan.document.get(table, ()):
                possible &= values.get(f"{table}.{name}.{low}", -np.inf) <= values.get(f"{table}.{name}.{high}", np.inf)
        return possible

    def with_inputs(self, values: Values) -> Values:
        """These values, with each disturbed input as it is at their time."""
        return values | dict(zip(self.signals.inputs, self._inputs.each(values), strict=True))

    @cached_property
    def _derive(self) -> Tape:
        written = resolve(self.sheet.derived)
        return Tape(written[name] for name in self.sheet.derived)

    @cached_property
    def _inputs(self) -> Tape:
        return self.tape(self.signals.inputs.values())

    def tape(self, expressions: Iterable[Expr]) -> Tape:
        return self._tapes(tuple(expressions))


def _heating_rate(model: Model) -> Expr:
    motions = {state.name: state.rate for state in model.states if not state.algebraic}
    return maximum(*along([model.named(place) for place in model.places("T")], motions))


def _write(plan: Plan, varied: frozenset[str], filtered: frozenset[str] = frozenset()) -> tuple[Sheet, dict[str, Expr]]:
    """The sheet, and each of its definitions written out."""
    sheet = Sheet(plan, varied)
    try:
        write_vessel(sheet)
        for controller in plan.controllers:
            Loop(sheet, controller, controller.name in filtered).write()
        if plan.held_by:
            write_holding(sheet)
        signals.write_reaches(sheet)
        for path in filter(is_input, plan.quantities):
            sheet.definitions.setdefault(applied(path).name, symbol(path))
        for controller in plan.controllers:
            sheet.define(naming.output_to(controller.adjust), symbol(naming.output(controller)))
        written = resolve(sheet.definitions)
        derivatives = _time_derivatives(sheet, written)
        return sheet, resolve(sheet.definitions | derivatives) if derivatives else written
    except CircularDefinitionError as error:
        for controller in plan.controllers:
            if f"d({naming.measured(controller)})/dt" in error.names and controller.name not in filtered:
                return _write(plan, varied, filtered | {controller.name})
        for controller in plan.controllers:
            if naming.measured(controller) in error.names or naming.output(controller) in error.names:
                cause = "its output changes what it measures, or its own settings, in the same instant"
                raise plan.error(
                    controller.path, cause, "Give it a sensor_lag, or check `measure` and `adjust`."
                ) from None
        culprit = next((r for r in plan.reactions if any(n.startswith(f"law_{r.name}") for n in error.names)), None)
        cause = f"depends on itself: {' -> '.join(name for name in error.names if name in plan.variables)}"
        raise plan.error(
            f"{culprit.path}.rate" if culprit else "reactor", cause, "Write it without that variable."
        ) from None


def _time_derivatives(sheet: Sheet, written: Mapping[str, Expr]) -> dict[str, Expr]:
    motions = {name: state.motion if state.algebraic else state.rate for name, state in sheet.states.items()}
    direction = {name: motion for name, motion in motions.items() if motion is not None}
    direction |= {path: signals.slope(sheet, path) for path in sheet.moved} | {"t": ONE}
    targets = [written.get(name, symbol(name)) for name in sheet.differentiated.values()]
    if any(
        name in sheet.differentiated or (name in motions and name not in direction)
        for name in names_in(targets)
        if not name.startswith("d(T")
    ):
        cause = "needs the rate of change of a quantity that is itself solved for"
        key = "controllers" if sheet.plan.controllers else "reactor.held_by"
        raise sheet.plan.error(key, cause, "Add a sensor_lag, or hold the temperature with a controller.")
    return dict(zip(sheet.differentiated, along(targets, direction), strict=True))
