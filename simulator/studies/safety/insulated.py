"""What a mixture does when cooling and feeds stop: its MTSR, and how soon its decomposition would run away."""

from dataclasses import dataclass, replace

import numpy as np

from simulator.arrays import Floats, Values
from simulator.model import naming
from simulator.model.model import Model
from simulator.model.probe import process_paths, standalone
from simulator.model.sheet import given
from simulator.running.course import ClosedVessel, has_failed
from simulator.running.dynamics import dynamics_of
from simulator.running.recorder import Recorder
from simulator.running.trajectory import Trajectory
from simulator.running.watches import Watches
from simulator.scenario.plan import applied
from simulator.scenario.units import dimensions as dim
from simulator.symbolic.calculus import derivative
from simulator.symbolic.expr import ZERO, symbol

DAY = 86400.0
# Long enough for any reaction that runs at all to finish.
FOREVER = 1e13
_COLDEST, _HOTTEST = 50.0, 3000.0
# Temperatures this close are a tie.
_TIE = 1e-3


class Insulated:
    """The reactor as a closed adiabatic vessel, with the desired reactions, the decompositions, or both.

    A mixture is a dictionary of the values of its paths: the start, and the kinetic parameters.
    """

    def __init__(self, model: Model, desired: bool, decomposing: bool, engine: str) -> None:
        plan = model.plan
        added = {"reactor.volume": dim.VOLUME, "start.temperature": dim.TEMPERATURE}
        added |= {f"start.concentrations.{name}": dim.CONCENTRATION for name in plan.species}
        reactions = tuple(
            r if (decomposing if r.decomposition else desired) or r.instantaneous else replace(r, rate=ZERO)
            for r in plan.reactions
        )
        self.model = standalone(model, "batch", mixture_paths(model), added, reactions)
        self.engine, self.species = engine, plan.species
        release, capacity = (self.model.named(name) for name in ("reaction_heat", "rho_cp"))
        self._states = self.model.tape(state.initial for state in self.model.states)
        self._heat = self.model.tape([derivative(release, "T"), capacity])

    def _vessel(self, batch: bool) -> ClosedVessel:
        return ClosedVessel(dynamics_of(Watches(self.model), self.engine, batch))

    def _lasting(self, mixtures: Values) -> Values:
        return mixtures | {"run.duration": FOREVER, "run.rtol": min(self.model.plan.value("run.rtol"), 1e-8)}

    def finish(self, mixtures: Values, count: int) -> tuple[Floats, Floats, Values]:
        """(The highest temperature, the last one, the mixtures at the end)."""
        course = self._vessel(batch=True).run(self._lasting(mixtures), count)
        left = {f"start.concentrations.{name}": np.maximum(course.final[f"C_{name}"], 0.0) for name in self.species}
        # An endothermic reaction that would freeze the mixture has long since passed its highest temperature.
        lost = has_failed(course) & (course.final["T"] >= mixtures["start.temperature"])
        return np.where(lost, np.nan, course.peak), course.final["T"], mixtures | left

    def course(self, mixture: Values) -> Trajectory:
        recorder = Recorder(self.model)
        self._vessel(batch=False).run(self._lasting(mixture), 1, recorder)
        return recorder.during()

    def time_of_highest_rate(self, course: Trajectory) -> float:
        return float(course.highest([self.model.heating_rate])[1][0])

    def heat(self, mixtures: Values, temperature: Floats | float, count: int) -> Floats:
        """Rows of dq/dT and the heat capacity, both per volume."""
        values = self.model.parameters(mixtures) | {"T": temperature}
        values |= {f"C_{name}": mixtures[f"start.concentrations.{name}"] for name in self.species}
        known = {given(name).name: value for name, value in values.items()}
        # With equilibria the states are totals.
        values |= zip((state.name for state in self.model.states), self._states.each(known | values), strict=True)
        return self._heat(values, count)

    def time_to_maximum_rate(self, mixtures: Values, temperature: Floats | float, count: int) -> Floats:
        """rho cp R T^2 / (q E), written as rho cp / (dq/dT), which also covers several decompositions."""
        slope, capacity = self.heat(mixtures, temperature, count)
        return np.asarray(np.divide(capacity, slope, out=np.full(count, np.inf), where=slope > 1e-200))

    def td24(self, mixtures: Values, count: int) -> Floats:
        """The lowest temperature at which the time to maximum rate is a day. Infinite where there is none."""
        low, high = np.full(count, _COLDEST), np.full(count, np.inf)
        for temperature in np.geomspace(_COLDEST, _HOTTEST, 25)[1:]:
            quick = self.time_to_maximum_rate(mixtures, temperature, count) <= DAY
            high = np.where(quick, np.minimum(high, temperature), high)
            low = np.where(np.isinf(high), temperature, low)
        for _ in range(32):
            middle = np.minimum((low + high) / 2, _HOTTEST)
            quick = self.time_to_maximum_rate(mixtures, middle, count) <= DAY
            low, high = np.where(quick, low, middle), np.where(quick, middle, high)
        return high


def mixture_paths(model: Model) -> list[str]:
    return [path for path in process_paths(model.plan) if path != "reactor.temperature"]


def mixtures_of(model: Model, points: Values, count: int) -> Values:
    """The contents of each cell at each of these points, cells first."""
    paths = [path for path in mixture_paths(model) if not path.startswith("run.")]
    rows = {path: [applied(path)] * len(model.cells) for path in paths}
    rows |= {
        "start.temperature": [cell.temperature for cell in model.cells],
        "reactor.volume": [cell.volume for cell in model.cells],
    }
    rows |= {
        f"start.concentrations.{name}": [cell.concentration(name) for cell in model.cells]
        for name in model.plan.species
    }
    found = {path: model.tape(model.expand(row))(points, count).ravel() for path, row in rows.items()}
    for name in model.plan.species:
        path = f"start.concentrations.{name}"
        found[path] = np.maximum(found[path], 0.0)
        if f"X_{name}" in model.plan.variables:  # A rate may be written in the conversion.
            supplied = (
                symbol(naming.inlet(f"C_{name}"))
                if model.plan.flow_reactor
                else symbol(naming.supplied_amount(name)) / symbol("V")
            )
            found[naming.charged(name)] = (
                np.tile(model.tape(model.expand([supplied]))(points, count)[0], len(model.cells))
                * found["reactor.volume"]
            )
    return found


@dataclass(frozen=True)
class Ladder:
    mtsr: float
    mtt: float
    td24: float

    @property
    def criticality(self) -> int:
        """Stoessel's class. A tie takes the worse one."""
        if self.td24 <= self.mtsr + _TIE:
            return 5 if self.td24 <= self.mtt + _TIE else 4
        if self.mtt <= self.mtsr + _TIE:
            return 3
        return 2 if self.td24 <= self.mtt + _TIE else 1
