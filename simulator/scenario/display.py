"""The units in which results are shown: those that the scenario itself uses."""

import re
from collections.abc import Iterable

from simulator.scenario.plan import Plan
from simulator.scenario.units import dimensions as dim
from simulator.scenario.units.dimensions import Dimension
from simulator.scenario.units.names import UNITS
from simulator.scenario.units.unit import Unit, read_unit

_FIRST_ASKED = ("run.duration", "reactor.", "start.", "feeds.", "cooling.", "limits.")


class Display:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        given = {path: quantity.unit for path, quantity in plan.quantities.items() if quantity.given}
        self._used = [unit for prefix in _FIRST_ASKED for path, unit in given.items() if path.startswith(prefix)]
        self._heats = [unit for path, unit in given.items() if re.search(r"cooling\.UA?$|heat_of_reaction", path)]

    def of_dimension(self, dimension: Dimension) -> Unit:
        used = next((unit for unit in self._used if unit.dimension == dimension and dimension != dim.NONE), None)
        time = self.plan.quantities["run.duration"].unit.text
        if used:
            return used
        if dimension == dim.AMOUNT:
            return _part(self._used, dim.AMOUNT) or Unit.si(dimension)
        if dimension == dim.CONCENTRATION:
            return read_unit(
                f"{self.of_dimension(dim.AMOUNT).text}/({self.of_dimension(dim.VOLUME).text})".replace(
                    "(L)", "L"
                ).replace("(m^3)", "m^3")
            )
        if dimension == dim.POWER:
            return self._power(time)
        if dimension in (dim.RATE, dim.TEMPERATURE / dim.TIME):
            changing = self.of_dimension(dimension * dim.TIME)
            return Unit(f"{changing.text}/{time}", changing.size / self.of_dimension(dim.TIME).size, dimension)
        return Unit.si(dimension)

    def _power(self, time: str) -> Unit:
        walls = [unit for unit in self._heats if unit.dimension != dim.MOLAR_ENERGY]
        energy = _part([*walls, *self._heats], dim.ENERGY)
        if power := _part(walls, dim.POWER):
            return power
        if not energy or (not walls and "J" in energy.text):
            return read_unit("kW")
        per = _part(walls, dim.TIME)
        return read_unit(f"{energy.text}/{per.text if per else time}")

    def unit(self, name: str) -> Unit:
        """The unit of a variable or of a path."""
        if name in self.plan.variables:
            return self.of_dimension(self.plan.variables[name])
        quantity = self.plan.quantities[name]
        usual = self.of_dimension(quantity.dimension)
        return quantity.unit if quantity.given else usual.difference if quantity.difference else usual

    def show(self, name: str, value: float, digits: int = 5) -> str:
        return self.unit(name).show(value, digits)

    def rise(self, kelvin: float, digits: int = 3) -> str:
        """A difference of temperatures."""
        unit = self.unit("T")
        return (Unit.si(dim.TEMPERATURE) if unit.size == 1 else unit.difference).show(kelvin, digits)


def _part(units: Iterable[Unit], dimension: Dimension) -> Unit | None:
    """The first name of this dimension inside these compound units."""
    names = (name for unit in units for name in re.findall(r"[^\W\d]+", unit.text))
    return next((read_unit(name) for name in names if name in UNITS and UNITS[name][1] == dimension), None)


def long_name(name: str) -> str:
    """A variable in words."""
    whole = {
        "t": "time",
        "T": "temperature",
        "T_hot": "temperature of the hottest place",
        "Tj": "jacket temperature",
        "V": "volume",
        "Q": "heat flow into the mixture",
        "recycle_ratio": "recycled over fresh volume flow",
    }
    parts = {
        "C": "concentration of",
        "N": "amount of",
        "X": "conversion of",
        "r": "rate of reaction",
        "T": "outlet temperature of stage",
        "Q": "heat flow in the exchanger before stage",
    }
    prefix, _, rest = name.partition("_")
    return whole.get(name) or (f"{parts[prefix]} {rest}" if prefix in parts and rest else name)
