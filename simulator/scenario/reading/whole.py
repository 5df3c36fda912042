"""Read a whole scenario, section by section, into its plan."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from simulator.errors import InputError
from simulator.record import StoredScenario
from simulator.scenario import limits
from simulator.scenario.counting import MASS, MOLES
from simulator.scenario.expressions.equations import SPECIES_NAME
from simulator.scenario.keys import changed, split_path
from simulator.scenario.own import OwnEquations
from simulator.scenario.parts import Table
from simulator.scenario.paths import input_path
from simulator.scenario.plan import PRESSURE_PATH, Plan
from simulator.scenario.reading import own_equations, vessel
from simulator.scenario.reading.cross_checks import cross_check
from simulator.scenario.reading.headspace import openings, pressure_above, read_headspace, variables_of
from simulator.scenario.reading.headspace_checks import check_headspace
from simulator.scenario.reading.heat_paths import read_heat_paths, read_metal
from simulator.scenario.reading.nominal import NominalValues
from simulator.scenario.reading.reactions import read_equations, read_reaction, with_rate
from simulator.scenario.reading.section import Findings, Section
from simulator.scenario.reading.upsets import read_condition_at, read_controllers, read_disturbance
from simulator.scenario.reading.vocabulary import Vocabulary
from simulator.scenario.source import Source
from simulator.scenario.units import dimensions as dim
from simulator.scenario.units.dimensions import Dimension
from simulator.scenario.units.quantities import Bound, Quantity
from simulator.scenario.units.unit import Unit
from simulator.symbolic.expr import symbol

_DEFAULT_RTOL, _DEFAULT_POINTS = 1e-6, 501
_YEAR = 365.25 * 86400


def read_plan(typed: Mapping[str, Any], source: Source, changes: Mapping[str, object] | None = None) -> Plan:
    """Check a scenario, after setting some paths; None removes one. All faults are raised together."""
    findings = Findings()
    return _read_tidy(findings, findings.tidy(typed), source, changes)


def _read_tidy(
    findings: Findings, document: dict[str, Any], source: Source, changes: Mapping[str, object] | None
) -> Plan:
    named, paths = set[str](), set[str]()
    for path, value in (changes or {}).items():
        source = replace(source, changes={**source.changes, path: value})
        with findings.about(path):
            parts = split_path(path)
            if value is None and changed(document, parts, None) == document:
                findings.warnings.append(f"{path}: is not in the scenario, so there was nothing to remove.")
            document = changed(document, parts, value)
            if parts[0] in document:
                document |= findings.tidy({parts[0]: document[parts[0]]})
            named |= _files_under(document, parts)
            paths.add(".".join(parts))
            source = replace(
                source, changes={**{k: v for k, v in source.changes.items() if k != path}, ".".join(parts): value}
            )
    source = replace(source, named=source.named | named, just_named=frozenset(named), just_changed=frozenset(paths))
    top, plan, values = _read_process_and_expressions(findings, document, source)
    findings, plan = top.findings, _read_dependents(top, plan, values)
    if not findings.problems:
        cross_check(top, plan)
        if plan.headspace:
            check_headspace(top, plan, plan.headspace)
    if findings.problems:
        raise InputError(map(source.locate, list(dict.fromkeys(findings.problems))[:50]))
    return replace(plan, warnings=tuple(findings.warnings))


def _read_process_and_expressions(
    findings: Findings, document: dict[str, Any], source: Source
) -> tuple[Section, Plan, NominalValues]:
    """An expression may name any value, so a process that has one is read twice: first for the names alone."""
    findings.own_names = frozenset(
        name for key in ("constants", "variables", "states") for name in document.get(key, ())
    )
    before = (list(findings.problems), list(findings.warnings), set(findings.unread))
    plan = _read_process(top := Section(findings, "", document), source)
    values = NominalValues(plan, Vocabulary(top, plan.variables))
    if findings.expressions:
        findings = Findings({}, *before, own_names=findings.own_names, evaluate=values)
        plan = _read_process(top := Section(findings, "", document), source)
    findings.evaluate = values
    return top, plan, values


def _files_under(document: Mapping[str, Any], parts: list[str]) -> set[str]:
    """The table files that a change of this path has named."""
    return {
        str(upset["file"]).strip()
        for name, upset in document.get("disturbances", {}).items()
        if "file" in upset and parts == ["disturbances", name, "file"][: len(parts)]
    }


def with_values(plan: Plan, values: Mapping[str, object]) -> Plan:
    return _read_tidy(Findings(), dict(plan.document), plan.source, values)


def restored(stored: StoredScenario, changes: Mapping[str, object] | None = None) -> Plan:
    # Older files name the unit of a table of pressures by its parts.
    tables = {
        key.replace("'kg/(m s^2)')", "'Pa')"): Table(rows[:, 0], rows[:, 1], stored.readings.get(key, {}))
        for key, rows in stored.tables.items()
    }
    # With no folder, it reads no file but those that the changes name.
    return read_plan(stored.document, Source(stored.name, stored.text, None, stored.changes, tables=tables), changes)


def _read_process(top: Section, source: Source) -> Plan:
    reactor, run, bounds = top.table("reactor"), top.table("run"), top.table("limits")
    kind = reactor.word("type", vessel.TYPES)
    top.findings.basis = MASS if reactor.word("basis", ("moles", "mass"), "moles") == "mass" else MOLES
    top.findings.has_headspace = "volume" in top.table("vessel")
    stages = vessel.read_stages(top, kind)
    sections = top.entries("reactions", limits.REACTIONS)
    equations = read_equations(sections)
    declared = [entry.name for entry in top.entries("species", limits.SPECIES)]
    species = tuple(dict.fromkeys([*(name for e in equations.values() for name in e.species), *declared]))
    if len(species) > limits.SPECIES:
        top.refuse(
            "reactions", f"have {len(species)} species, and the limit is {limits.SPECIES}", "Lump some together."
        )
        species, equations = (), {}
        top.findings.unread.add("reactions.equation")
    own_equations.read_own_values(top)
    for name in declared:
        if not SPECIES_NAME.fullmatch(name):
            remedy = "Use letters, digits and _, starting with a letter."
            top.refuse(f"species.{name}", "cannot be used in expressions", remedy)
    held_by = ""
    if "held_by" in reactor:
        reactor.require("temperature", "held_by keeps a temperature: give it.")
        with top.findings.about("reactor.held_by"):
            held_by = ".".join(split_path(reactor.text("held_by")))
    vessel.read_heat_capacity(top, species)
    reactions = tuple(read_reaction(s, equations[s.name], species) for s in sections if s.name in equations)
    feeds = vessel.read_feeds(top, kind, species, held_by)
    vessel.read_outflow(top, kind, stages)
    heat_paths = read_heat_paths(top, kind, held_by)
    read_metal(top)
    headspace = read_headspace(top, species)
    vessel.read_separator(top, species)
    steady = vessel.read_start(top, kind, species, stages)
    if held_by:
        with top.findings.about("reactor.held_by"):
            input_path(held_by, top.findings.quantities, top.findings.unread)
    bounds.temperature("temperature")
    bounds.temperature("boiling_point")
    bounds.quantity("volume", dim.VOLUME)
    bounds.quantity("ellipse", dim.NONE)
    run.required("duration", dim.TIME)
    run.keep("horizon", Quantity(_YEAR, Unit.si(dim.TIME), Bound.POSITIVE, given=False))
    horizon = run.quantity("horizon", dim.TIME)
    if horizon and horizon.value > limits.HORIZON_YEARS * _YEAR:
        run.refuse("horizon", f"{horizon} is beyond the limit of {limits.HORIZON_YEARS} years", "Shorten it.")
    run.quantity("atol", top.findings.basis.concentration)
    run.keep("rtol", Quantity(_DEFAULT_RTOL, Unit.si(dim.NONE), Bound.POSITIVE, given=False))
    rtol = run.quantity("rtol", dim.NONE)
    if rtol and not 1e-13 <= rtol.value <= 1e-3:
        run.refuse("rtol", f"{rtol} cannot give a trustworthy result", "Give a value from 1e-13 to 1e-3, or remove it.")
    points = run.whole_number("points", _DEFAULT_POINTS, 2, limits.OUTPUT_POINTS)
    quantities = top.findings.quantities
    plan = Plan(
        top.data,
        source,
        top.text("title"),
        kind,
        quantities,
        stages,
        species,
        reactions,
        feeds,
        held_by,
        steady,
        points,
        top.findings.basis,
        heat_paths,
        headspace,
    )
    return replace(plan, variables=_variables(top, plan))


def _read_dependents(top: Section, plan: Plan, values: NominalValues) -> Plan:
    """Read what refers to variables and paths: own equations, controllers, rates, disturbances and conditions."""
    names = values.vocabulary
    own_equations.check_own_names(top, plan.variables)
    own = OwnEquations(own_equations.read_variables(top, names), own_equations.read_states(top, names))
    plan = replace(plan, own=own)
    controllers = read_controllers(top.entries("controllers", limits.CONTROLLERS), plan)
    names.learn(top.findings.quantities)
    reactions = tuple(with_rate(top.table("reactions").table(r.name), r, names) for r in plan.reactions)
    tables: dict[str, Table] = {}
    sections = top.entries("disturbances", limits.DISTURBANCES)
    upsets = [read_disturbance(section, names, plan, tables) for section in sections]
    return replace(
        plan,
        source=replace(plan.source, tables=tables),
        own=own_equations.with_expressions(own, values),
        reactions=reactions,
        controllers=controllers,
        disturbances=(*filter(None, upsets), *(openings(plan.headspace) if plan.headspace else ())),
        stop_when=read_condition_at(top.table("run"), "stop_when", names),
        never=read_condition_at(top.table("limits"), "never", names),
        overpressure=pressure_above(symbol(PRESSURE_PATH), PRESSURE_PATH) if plan.has(PRESSURE_PATH) else None,
    )


def _variables(top: Section, plan: Plan) -> dict[str, Dimension]:
    variables = {"t": dim.TIME, "T": dim.TEMPERATURE}
    if sum(stage.cells for stage in plan.stages) > 1:
        variables["T_hot"] = dim.TEMPERATURE
    variables |= dict.fromkeys([*plan.jackets, *plan.walls], dim.TEMPERATURE)
    variables["V"] = dim.VOLUME
    variables |= variables_of(plan.headspace) if plan.headspace else {}
    for prefix, dimension in (("C", plan.basis.concentration), ("N", plan.basis.amount)):
        variables |= {f"{prefix}_{name}": dimension for name in plan.species}
    # Only what is supplied and used up has a conversion.
    supplies = [
        f"feeds.{feed}.{key}" for feed in plan.feeds for key in ("concentrations", "molar_flows", "mass_fractions")
    ]
    supplies += [] if plan.flow_reactor else ["start.concentrations", "start.amounts", "start.mass_fractions"]
    targets = {str(upset.get("target")) for upset in top.data.get("disturbances", {}).values()}
    for name in plan.species:
        paths = [f"{supply}.{name}" for supply in supplies]
        used = any(r.equation.net(name) < 0 or (r.equation.net(name) and r.equation.reversible) for r in plan.reactions)
        if used and any(
            p in targets or p in top.findings.unread or (plan.has(p) and plan.quantities[p].given) for p in paths
        ):
            variables[f"X_{name}"] = dim.NONE
    variables |= {f"r_{reaction.name}": plan.basis.rate for reaction in plan.reactions}
    variables["Q"] = dim.POWER
    if len(plan.heat_paths) > 1:
        variables |= {route.heat: dim.POWER for route in plan.heat_paths if route.name != "cooling" or "cooling" in top}
    if "separator" in top:
        variables["recycle_ratio"] = dim.NONE
    for stage in plan.stages if len(plan.stages) > 1 else ():
        variables[f"T_{stage.name}"] = dim.TEMPERATURE
        if plan.has(f"{stage.path}.inlet_temperature"):
            variables[f"Q_{stage.name}"] = dim.POWER
    return variables
