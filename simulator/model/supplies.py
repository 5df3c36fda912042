"""The largest concentration of a species that the charge, the feeds and the disturbances can put into the vessel."""

import numpy as np

from simulator.model import composition
from simulator.model.sheet import Sheet
from simulator.scenario.counting import volume_factor_of
from simulator.scenario.parts import Disturbance, Table
from simulator.symbolic.expr import ONE, ZERO, Expr, maximum, minimum, symbol, total, where, wrap

# A supply counts in full unless the vessel dilutes it more than this many times.
_MILD_DILUTION = 10.0
_NO_FLOW = 1e-300


def largest_supply(sheet: Sheet, species: str) -> Expr:
    plan = sheet.plan
    sizes = [
        composition.at_the_start(sheet, species),
        *(_height(sheet, kick) for kick in _upsets_of(sheet, f"C_{species}") if not kick.relative),
    ]
    for feed in plan.feeds:
        flow = _flow(sheet, feed)
        per_unit = {"concentrations": ONE, "mass_fractions": ONE, "molar_flows": where(flow > 0, 1 / flow, 0.0)}
        for key, per in per_unit.items():
            path = f"feeds.{feed}.{key}.{species}"
            factor = per * composition.as_at_the_start(composition.factor(sheet, path))
            levels = [(sheet.nominal(path), ONE)]
            levels += [(_height(sheet, u), _exposure(sheet, u, _total_flow(sheet))) for u in _upsets_of(sheet, path)]
            for level, exposure in levels:
                sizes.append(level * factor * minimum(1.0, _MILD_DILUTION * exposure * _share_of(sheet, feed)))
    return maximum(*(size for size in sizes if size is not ZERO), ZERO)


def _upsets_of(sheet: Sheet, target: str) -> list[Disturbance]:
    return [upset for upset in sheet.plan.disturbances if upset.target == target]


def _height(sheet: Sheet, upset: Disturbance) -> Expr:
    if upset.table:
        size = wrap(abs(upset.table.values.max()))
    else:
        size = abs(sheet.nominal(f"{upset.path}.{'to' if upset.absolute else 'by'}"))
    return size * sheet.nominal(upset.target) if upset.relative else size


def _as_a_volume(sheet: Sheet, feed: str) -> Expr:
    return composition.as_at_the_start(volume_factor_of(sheet.plan.quantities, f"feeds.{feed}.flow"))


def _flow(sheet: Sheet, feed: str) -> Expr:
    return sheet.nominal(f"feeds.{feed}.flow") * _as_a_volume(sheet, feed)


def _total_flow(sheet: Sheet) -> Expr:
    return total(_flow(sheet, feed) for feed in sheet.plan.feeds)


def _exposure(sheet: Sheet, upset: Disturbance, flow: Expr) -> Expr:
    """The share of a disturbance's height that the first cell can reach while it lasts, at this flow through it."""
    plan = sheet.plan
    renewal = flow * plan.stages[0].cells / symbol("reactor.volume")
    if upset.table:
        share = minimum(1.0, *(level + renewal * area for level, area in _levels_and_areas(upset.table)))
    elif upset.type == "pulse" and plan.has(f"{upset.path}.duration") and not upset.repeat:
        duration = symbol(f"{upset.path}.duration")
        duty = duration / symbol(f"{upset.path}.every") if plan.has(f"{upset.path}.every") else ZERO
        share = renewal * duration + duty
    else:
        return ONE
    return where(flow > 0, minimum(share, 1.0), 1.0)


def _levels_and_areas(table: Table) -> list[tuple[float, float]]:
    """A table's level at its ends, and its mean, each with the area above it. All are over its highest value."""
    highest, spans = table.values.max(), np.diff(table.times)
    if highest <= 0 or not spans.any():
        return []
    tops = np.maximum(table.values[:-1], table.values[1:]) / highest
    ends = max(table.values[-1], table.values[0] if table.times[0] > 0 else 0.0, 0.0) / highest
    levels = (ends, max(ends, tops @ spans / spans.sum()))
    return [(float(level), float(np.maximum(tops - level, 0.0) @ spans)) for level in levels]


def _share_of(sheet: Sheet, feed: str) -> Expr:
    """The largest share of the vessel's contents that can have come from this feed."""
    plan, path, volume = sheet.plan, f"feeds.{feed}.flow", symbol("reactor.volume")
    flow, upsets = _flow(sheet, feed), _upsets_of(sheet, path)
    share = ONE
    controlled = path == plan.held_by or path in plan.computed_inputs
    others = total(_flow(sheet, other) for other in plan.feeds if other != feed)
    if plan.flow_reactor and not controlled and (upsets or others is not ZERO):
        share = flow / (flow + others + _NO_FLOW)
        for upset in upsets:
            raised = flow + _height(sheet, upset) * _as_a_volume(sheet, feed)
            share = share + raised / (raised + others + _NO_FLOW) * _exposure(sheet, upset, raised + others)
    if plan.has(f"feeds.{feed}.volume"):
        return minimum(share, symbol(f"feeds.{feed}.volume") * plan.stages[0].cells / volume)
    if not plan.flow_reactor and not controlled:  # Such a feed stops at the end of the run.
        duration = symbol("run.duration")
        share = flow * duration / volume
        for upset in upsets:
            height = _height(sheet, upset) * _as_a_volume(sheet, feed)
            share = share + minimum(height * duration / volume, _exposure(sheet, upset, height))
    return minimum(share, 1.0)
