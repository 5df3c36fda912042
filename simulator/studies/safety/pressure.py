"""What a headspace adds to a cooling failure: the MTT, what must be vented there, and the pressure at the MTSR."""

from dataclasses import dataclass

import numpy as np

from simulator.arrays import Floats, Values, pick
from simulator.model.headspace import properties
from simulator.model.headspace.flash import Flash, Flashed
from simulator.scenario.headspace import Headspace
from simulator.scenario.own import applied
from simulator.scenario.plan import PRESSURE_PATH
from simulator.scenario.units.dimensions import GAS_CONSTANT
from simulator.studies.run.single import SingleRun
from simulator.studies.safety.insulated import Insulated
from simulator.symbolic.expr import Expr, symbol

_COLDEST, _HOTTEST, _POINTS = 100.0, 3000.0, 3000


@dataclass(frozen=True)
class Barrier:
    path: str
    pressure: float
    # Gas gets out, so only the vapour pressure counts.
    is_open: bool


class SealedFailure:
    """One mixture after its failure. As for the MTSR, no credit is taken for the heat that evaporation uses."""

    def __init__(self, run: SingleRun, headspace: Headspace, point: Values, mixture: Values) -> None:
        """`point` is the whole reactor at the moment of failure."""
        self.run, self.headspace, self.point, self.mixture = run, headspace, point, mixture
        self.model, self.plan, self.volume = run.model, run.model.plan, mixture["reactor.volume"]
        self._flash = self.model.worked_out(Flash)
        self._counted = self._each([properties.counted(self.model.sheet, name) for name in self.plan.species])

    def _each(self, expressions: list[Expr]) -> Floats:
        return np.asarray(self.model.tape(self.model.expand(expressions))(self.point))

    def barrier(self) -> Barrier | None:
        """The lowest pressure at which the vessel boils openly, or a relief opens; else the limit."""
        in_use = {event.name for event in self.run.recorder.events if event.time <= self.point["t"]}
        found = []
        for vent in self.headspace.vents:
            sizes = [self.model.sheet.input(f"{vent.path}.{key}") for key in ("area", "diameter", "conductance")]
            is_open = vent.type == "open" or vent.name in in_use
            path = f"{vent.path}.{'back' if is_open and vent.type != 'valve' else 'set'}_pressure"
            if self._each(sizes).any() and (self.headspace.volatiles or not is_open):
                found.append(Barrier(path, float(self._each([applied(path)])[0]), is_open))
        if self.plan.overpressure:
            found.append(Barrier(PRESSURE_PATH, self.plan.value(PRESSURE_PATH), False))
        return min(found, key=lambda barrier: barrier.pressure, default=None)

    def _course(self, insulated: Insulated) -> tuple[Floats, Floats]:
        """(The temperature, rows of concentrations), closely spaced."""
        names = ["T", *(f"C_{name}" for name in self.plan.species)]
        path = insulated.course(self.mixture)
        step, share = np.repeat(np.arange(path.start.size), 8), np.tile(np.arange(1, 9) / 8, path.start.size)
        temperature, *rows = path.evaluate((insulated.model.variables[name] for name in names), step, share)
        return temperature, np.maximum(rows, 0.0)

    def _flashed(self, temperature: Floats, concentrations: Floats) -> Flashed:
        moles = concentrations * self.volume / self._counted[:, None]
        with np.errstate(all="ignore"):
            return self._flash(self.point, dict(zip(self.plan.species, moles, strict=True)), temperature)

    def mtt(self, desired: Insulated, barrier: Barrier) -> float:
        """On the way to the MTSR; or else when the mixture at the start is cooled, or that at the end is heated."""
        course, held = self._course(desired)
        temperature = np.r_[
            np.geomspace(_COLDEST, course[0], _POINTS), course, np.geomspace(course[-1], _HOTTEST, _POINTS)
        ]
        held = np.c_[held[:, :1].repeat(_POINTS, axis=1), held, held[:, -1:].repeat(_POINTS, axis=1)]
        pressure = self._boiling(temperature, held) if barrier.is_open else self._flashed(temperature, held).pressure
        return float(_where_it_reaches(pressure, barrier.pressure, temperature))

    def _boiling(self, temperature: Floats, concentrations: Floats) -> Floats:
        """Raoult's law for the whole of the liquids."""
        liquids = [i for i, name in enumerate(self.plan.species) if name not in self.headspace.gases]
        moles = concentrations / self._counted[:, None]
        curves = [properties.vapour_pressure(self.model.sheet, v, symbol("#T"))[0] for v in self.headspace.volatiles]
        pure = self.model.tape(self.model.expand(curves))(self.point | {"#T": temperature}, temperature.size)
        volatile = [self.plan.species.index(v.name) for v in self.headspace.volatiles]
        return np.asarray((moles[volatile] * pure).sum(axis=0) / moles[liquids].sum(axis=0))

    def pressure_at_the_mtsr(self, desired: Insulated) -> float:
        """With every vent shut. Infinite if the liquid fills the vessel."""
        temperature, held = self._course(desired)
        hottest = np.flatnonzero(temperature >= temperature.max() - 1e-6)[-1:]
        return float(self._flashed(temperature[hottest], held[:, hottest]).pressure[0])

    def at_the_mtt(self, desired: Insulated, both: Insulated, mtt: float, pressure: float) -> Values:
        """With all reactions, as the failure passes the MTT. If it never does, for what is left, brought there."""
        temperature, held = self._course(both)
        if temperature.max() < mtt:
            mixture = self._course(desired)[1][:, -1]
        else:
            mixture = np.array([_where_it_reaches(temperature, mtt, row) for row in held])
        species, headspace, sheet = self.plan.species, self.headspace, self.model.sheet
        there = self.mixture | {f"start.concentrations.{name}": c for name, c in zip(species, mixture, strict=True)}
        release, *rates = both.rates(there, mtt) * self.volume
        made = {
            name: sum(
                reaction.coefficient(name) * rate for reaction, rate in zip(self.plan.reactions, rates, strict=True)
            )
            / self._counted[species.index(name)]
            for name in headspace.gases
        }
        gas = np.maximum(list(made.values()), 0.0)
        names = [volatile.name for volatile in headspace.volatiles]
        airborne = pick(self._flashed(np.array([mtt]), mixture[:, None]).airborne, 0)
        shares = np.array([airborne[name] for name in names])
        latent = shares @ self._each([properties.latent_heat(sheet, name) for name in names])
        vapour = shares * max(release, 0.0) / latent if latent > 0 else 0.0 * shares
        found = {"pressure": pressure, "heat_release": release}
        for kind, moles, which in (("vapour", vapour, names), ("gas", gas, headspace.gases)):
            found[f"{kind}_flow"] = moles @ self._each([properties.molar_mass(name) for name in which])
            found[f"{kind}_volume_flow"] = moles.sum() * GAS_CONSTANT * mtt / pressure
        return found


def _where_it_reaches(rising: Floats, level: float, other: Floats) -> float:
    """The other's value where the first one first reaches the level; NaN if it never does."""
    if not (reached := rising >= level).any():
        return np.nan
    after = int(np.argmax(reached))
    if after == 0 or not np.isfinite(rising[after]):
        return float(other[after])
    return float(np.interp(level, rising[after - 1 : after + 1], other[after - 1 : after + 1]))
