"""What every study's record has in common."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from simulator.engine.contract import Engine
from simulator.model.model import Model
from simulator.record import Array, Record, StoredScenario, plain_data
from simulator.scenario.display import Display, long_name
from simulator.scenario.plan import Plan
from simulator.scenario.ranges import Span
from simulator.scenario.units import dimensions as dim
from simulator.symbolic.calculus import substitute
from simulator.symbolic.expr import names_in, symbol
from simulator.symbolic.text import as_text


def make_record(
    kind: str,
    model: Model,
    summary: Mapping[str, Any],
    arrays: Mapping[str, Array] | None = None,
    engine: Engine | None = None,
    spans: Iterable[Span] = (),
    **about: Any,
) -> Record:
    plan, display = model.plan, Display(model.plan)
    units = {name: display.unit(name) for name in [*plan.variables, *plan.quantities]}
    units |= {span.path: span.unit for span in spans}
    units["dT/dt"] = display.of_dimension(dim.TEMPERATURE / dim.TIME)
    solver: dict[str, Any] = {
        "rtol": plan.value("run.rtol"),
        "atol": plan.value("run.atol") if plan.has("run.atol") else None,
    }
    solver |= {"engine": engine.name, "method": engine.method} if engine else {}
    common = {
        "title": plan.title,
        "reactor": plan.type,
        "isothermal": plan.isothermal,
        "species": plan.species,
        "hottest": model.hottest,
        "key_variable": key_variable(model),
        "units": {name: [unit.text, unit.size, unit.zero] for name, unit in units.items()},
        "differences": [path for path, quantity in plan.quantities.items() if quantity.difference],
        "equations": model.worked_out(equations),
        "solver": solver,
        "libraries": _libraries(),
    }
    warnings = list(
        dict.fromkeys([*model.warnings, *summary.get("warnings", ()), *filter(None, [engine and engine.note])])
    )
    return Record(
        kind,
        plain_data({**summary, "tables": _tables_read(plan), "warnings": warnings}),
        plain_data(common | about),
        stored(plan),
        dict(arrays or {}),
    )


def _tables_read(plan: Plan) -> dict[str, Any]:
    """By the name of the disturbance."""
    return {
        upset.name: {"target": upset.target, **{k: v for k, v in upset.table.reading.items() if k != "warnings"}}
        for upset in plan.disturbances
        if upset.table and upset.table.reading
    }


def _libraries() -> dict[str, str]:
    used: dict[str, str] = {
        name: sys.modules[name].__version__ for name in ("numpy", "scipy", "llvmlite", "h5py") if name in sys.modules
    }
    return {"python": sys.version.split()[0], **used}


def varied_paths(spans: Iterable[Span]) -> list[dict[str, Any]]:
    return [
        {
            "path": span.path,
            "typed": span.typed[:200],
            "range": None if "normal" in span.kind else [span.numbers[0], span.numbers[-1]],
            "count": span.count or None,
            "log": span.log,
            "percent": span.unit.size == 0.01 and span.unit.dimension == dim.NONE,
        }
        for span in spans
    ]


def key_variable(model: Model) -> str:
    """The variable that tells the story: the temperature, or else the first species."""
    return f"C_{model.plan.species[0]}" if model.plan.isothermal else model.hottest


def stored(plan: Plan) -> StoredScenario:
    source = plan.source
    tables = {key: np.column_stack([table.times, table.values]) for key, table in source.tables.items()}
    readings = {key: table.reading for key, table in source.tables.items()}
    changes, document = plain_data(source.changes), plain_data(plan.document)
    return StoredScenario(source.name, source.text, changes, document, tables, readings)


def array_of(plan: Plan, name: str, values: Any, dims: tuple[str, ...], words: str) -> Array:
    """Values of a variable or a path."""
    units = (plan.variables[name] if name in plan.variables else plan.quantities[name].dimension).si
    difference = units == "K" and plan.has(name) and plan.quantities[name].difference
    return Array(np.asarray(values), dims, units, words, quantity=name, difference=difference)


def variable_arrays(
    plan: Plan, columns: Mapping[str, Any], dims: tuple[str, ...], prefix: str = "", note: str = ""
) -> dict[str, Array]:
    """Time itself is stored as `time`."""
    return {
        prefix + ("time" if name == "t" else name): array_of(plan, name, column, dims, long_name(name) + note)
        for name, column in columns.items()
    }


def equations(model: Model) -> list[str]:
    """The equations as they are solved. Of many like cells, the first two and the last stand for all."""
    sheet, left_out = model.sheet, {cell.suffix for cell in model.cells[2:-1]}
    plain = {
        name: value for name, value in sheet.definitions.items() if name.startswith("@") and value.name == name[1:]
    }
    plain |= {
        name: symbol(f"{name[1:]}:applied") for name in sheet.definitions if name.startswith("@") and name not in plain
    }

    def wanted(names: Iterable[str]) -> list[str]:
        return [name for name in names if name[name.find("[") :] not in left_out]

    lines, needed = [], wanted(sheet.states)
    for name in needed.copy():
        state = sheet.states[name]
        lines.append(f"{'0' if state.algebraic else f'd({name})/dt'} = {as_text(substitute([state.rate], plain)[0])}")
        needed += names_in([state.rate])
    needed += ["Q"]
    seen = set(sheet.states)
    for name in needed:
        if name not in seen and name in sheet.definitions and wanted([name]):
            seen.add(name)
            needed += names_in([sheet.definitions[name]])
            left, right = substitute([symbol(name), sheet.definitions[name]], plain)
            lines += [f"{left.name} = {as_text(right)}"] * (left is not right)
    return lines
