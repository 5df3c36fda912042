"""Read the vessel and what flows through it: reactor, stages, species, feeds, cooling, separator and start."""

from collections.abc import Sequence
from dataclasses import replace

from simulator.scenario import limits
from simulator.scenario.parts import Stage
from simulator.scenario.plan import FLOW_TYPES
from simulator.scenario.reading.section import Section
from simulator.scenario.units import dimensions as dim
from simulator.scenario.units.quantities import Bound, Quantity
from simulator.scenario.units.unit import Unit

TYPES = ("cstr", "batch", "semibatch", "pfr")
_TUBE_CELLS = 50
_PER_VOLUME, _PER_MASS = dim.HEAT_CAPACITY / dim.VOLUME, dim.HEAT_CAPACITY / dim.MASS
_BASES = (dim.MASS, dim.VOLUME, dim.AMOUNT)


def read_stages(top: Section, kind: str) -> tuple[Stage, ...]:
    reactor = top.table("reactor")
    reactor.required("volume", dim.VOLUME)
    reactor.temperature("temperature")
    if kind and kind != "cstr" and reactor.whole_number("tanks", 1, 1, limits.CELLS) > 1:
        reactor.refuse("tanks", f"a {kind} cannot be tanks in series", 'Remove it, or use type = "cstr".')
    cells = _cells(reactor, kind) if kind == "pfr" else reactor.whole_number("tanks", 1, 1, limits.CELLS)
    stages = [Stage("reactor", "reactor", kind == "pfr", cells)]
    if kind and kind not in FLOW_TYPES:
        top.forbid("stages separator", f"a {kind} has no outflow", 'Remove it, or use type = "cstr".')
    for stage in top.entries("stages", limits.STAGES):
        own_kind = stage.word("type", FLOW_TYPES, default=kind if kind in FLOW_TYPES else "cstr")
        stage.required("volume", dim.VOLUME)
        stage.temperature("inlet_temperature")
        if stage.quantity("UA", dim.CONDUCTANCE, Bound.NOT_NEGATIVE) and not top.data.get("cooling"):
            stage.refuse("UA", "there is no coolant", "Add [cooling] with its temperature.")
        if "temperature" in reactor:
            stage.forbid("UA inlet_temperature", "has no effect, since reactor.temperature holds every stage")
        if stage.name in ("reactor", "hot"):
            stage.refuse("", "this name is taken", "Choose another.")
        stages.append(Stage(stage.name, stage.path, own_kind == "pfr", _cells(stage, own_kind)))
    return tuple(stages)


def _cells(section: Section, kind: str) -> int:
    return section.whole_number("cells", _TUBE_CELLS, 6, limits.TUBE_CELLS) if kind == "pfr" else 1


def read_heat_capacity(top: Section, species: Sequence[str]) -> None:
    reactor, declared = top.table("reactor"), top.table("species")
    reactor.quantity("density", dim.DENSITY)
    _own_heat_capacity(reactor, reactor)
    molar = [name for name in species if "heat_capacity" in declared.table(name)]
    for name in species if molar else []:
        entry = declared.table(name)
        entry.require(
            "heat_capacity", f"{molar[0]} has one, so the mixture's is a sum over all species. Give each its own."
        )
        entry.quantity("heat_capacity", dim.HEAT_CAPACITY / dim.AMOUNT, Bound.NOT_NEGATIVE)
    if molar and "heat_capacity" in reactor:
        reactor.warn("heat_capacity", "is not used, because the species have their own.")
    if not molar and reactor.data and ("temperature" not in reactor or "held_by" in reactor):
        reactor.require("heat_capacity", "Give it per volume, or per mass with density, or give each species its own.")


def _own_heat_capacity(section: Section, reactor: Section) -> None:
    found = section.quantity("heat_capacity", [_PER_VOLUME, _PER_MASS])
    if found and found.dimension == _PER_MASS and "density" not in reactor:
        section.require("density", "The heat capacity is per mass, so give the density too.")


def read_feeds(top: Section, kind: str, species: Sequence[str], held_by: str) -> tuple[str, ...]:
    reactor = top.table("reactor")
    feeds = top.entries("feeds", limits.FEEDS)
    if kind == "batch" and feeds:
        top.refuse("feeds", "a batch has no feeds", 'Remove them, or use type = "semibatch".')
    if kind and kind != "batch" and not feeds:
        top.require("feeds", f'A {kind} needs a [feeds.NAME] table. With no feed, use type = "batch".')
    for feed in feeds:
        if held_by == feed.path_of("flow"):
            feed.zero_by_default("flow", dim.FLOW, Bound.NOT_NEGATIVE)
        else:
            feed.required("flow", dim.FLOW, Bound.NOT_NEGATIVE)
        if "temperature" not in reactor:
            feed.require("temperature", "Give the feed's temperature.")
        held = top.findings.quantities.get("reactor.temperature")
        if not feed.temperature("temperature") and held and "temperature" not in feed:
            feed.keep("temperature", replace(held, given=False))
        if feed.one_of("concentrations", "molar_flows") == "molar_flows":
            feed.by_species("molar_flows", species, dim.AMOUNT / dim.TIME)
        else:
            feed.by_species("concentrations", species, dim.CONCENTRATION)
        feed.quantity("density", dim.DENSITY)
        _own_heat_capacity(feed, reactor)
        feed.quantity("volume", dim.VOLUME, Bound.NOT_NEGATIVE)
    return tuple(feed.name for feed in feeds)


def read_cooling(top: Section, held_by: str) -> None:
    cooling, reactor = top.table("cooling"), top.table("reactor")
    cooling.zero_by_default("duty", dim.POWER, Bound.ANY)
    if not cooling.data:
        return
    if "temperature" in reactor and not held_by:
        cooling.warn("", "is not used: reactor.temperature holds the reactor, and Q is the duty that this takes.")
    _hold_place(cooling, held_by, top.findings.quantities.get("reactor.temperature"))
    known = {
        key for key in ("UA", "U", "area", "temperature", "flow") if key in cooling or held_by == cooling.path_of(key)
    }
    cooling.quantity("UA", dim.CONDUCTANCE, Bound.NOT_NEGATIVE)
    cooling.quantity("U", dim.CONDUCTANCE / dim.AREA, Bound.NOT_NEGATIVE)
    cooling.quantity("area", dim.AREA, Bound.NOT_NEGATIVE)
    cooling.temperature("temperature")
    cooling.quantity("density", dim.DENSITY)
    if "UA" in known:
        cooling.forbid("U area", "cannot be given together with UA", "Give UA, or U and area.")
    elif cooling.data.keys() - {"duty"}:
        for key in {"U", "area"} - known if known & {"U", "area"} else ["UA"]:
            cooling.require(key, "Give UA, or U and area.")
    supplied = "flow" in known or ("holdup" not in cooling and known & {"UA", "U"})
    if supplied and "temperature" not in known:
        cooling.require("temperature", "Give the temperature of the coolant supplied.")
    if "flow" not in known and "holdup" not in cooling:
        cooling.forbid("heat_capacity", "has no effect without the coolant's flow or holdup", "Add one, or remove it.")
        return
    capacity = cooling.required("heat_capacity", [dim.HEAT_CAPACITY / basis for basis in _BASES])
    if not capacity:
        return
    basis = dim.HEAT_CAPACITY / capacity.dimension
    if held_by == "cooling.flow" and "flow" not in cooling:
        cooling.zero_by_default("flow", basis / dim.TIME, Bound.NOT_NEGATIVE)
    for key, per, bound in (("flow", dim.TIME, Bound.NOT_NEGATIVE), ("holdup", dim.NONE, Bound.POSITIVE)):
        found = cooling.quantity(key, [other / per for other in _BASES], bound)
        counted = {found.dimension * per, basis} if found else {basis}
        if len(counted) > 1 and not (counted == {dim.MASS, dim.VOLUME} and "density" in cooling):
            remedy = f"Give {basis / per}" + (", or add cooling.density." if dim.AMOUNT not in counted else ".")
            cooling.refuse(key, f"counts the coolant otherwise than heat_capacity ({capacity}) does", remedy)


def _hold_place(cooling: Section, held_by: str, temperature: Quantity | None) -> None:
    """The input that is solved for needs no value in the file."""
    key = held_by.removeprefix("cooling.")
    dimensions = {"UA": dim.CONDUCTANCE, "U": dim.CONDUCTANCE / dim.AREA, "area": dim.AREA}
    if key == "temperature" and temperature:
        cooling.keep(key, replace(temperature, given=False))
    elif key in dimensions:
        cooling.keep(key, Quantity(0.0, Unit.si(dimensions[key]), Bound.NOT_NEGATIVE, given=False))


def read_separator(top: Section, species: Sequence[str]) -> None:
    separator = top.table("separator")
    if "separator" in top:
        separator.require("recycle", 'Give the share that returns, as in recycle = { A = "100 %" }.')
        separator.by_species("recycle", species, dim.NONE, Bound.SHARE)
        separator.required("molar_density", dim.CONCENTRATION)
        separator.temperature("temperature")


def read_start(top: Section, kind: str, species: Sequence[str]) -> bool:
    """True if the run starts from a steady state."""
    start, reactor, cooling = top.table("start"), top.table("reactor"), top.table("cooling")
    isothermal = "temperature" in reactor
    steady = start.flag("steady") or (kind in FLOW_TYPES and not start.data)
    if steady and kind and kind not in FLOW_TYPES:
        start.refuse("steady", f"a {kind} has no steady state", "Give the temperature and the charge instead.")
    if start.one_of("concentrations", "amounts") == "amounts":
        start.by_species("amounts", species, dim.AMOUNT)
    else:
        start.by_species("concentrations", species, dim.CONCENTRATION)
    given, held = start.temperature("temperature"), top.findings.quantities.get("reactor.temperature")
    if given and held and abs(given.value - held.value) > 1e-6:
        start.warn("temperature", f"is not used, because the reactor is held at {held}.")
    if not steady and not isothermal and kind:
        start.require("temperature", "Give the temperature at the start.")
    start.temperature("jacket_temperature")
    if "holdup" not in cooling:
        start.forbid("jacket_temperature", "there is no jacket", "Give cooling.holdup, or remove it.")
    return steady
