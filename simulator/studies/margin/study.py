"""`margin`: the first value of a path at which the verdict changes; with a second path, the safe boundary."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from simulator.arrays import Floats, Indices, Values, pick
from simulator.errors import InputError, quoted, suggest
from simulator.model.model import Model
from simulator.record import Array, Record
from simulator.scenario.plan import Plan
from simulator.scenario.ranges import Span, read_spans
from simulator.studies.chunked import workers
from simulator.studies.compare import Comparison
from simulator.studies.margin import boundary
from simulator.studies.margin.boundary import Line
from simulator.studies.records import key_variable, make_record, si_unit, variable_arrays, varied_paths
from simulator.studies.run.single import SingleRun, run_once
from simulator.studies.run.study import with_half_the_cells
from simulator.studies.run.summary import summarise
from simulator.verdict.outcomes import BENIGN, RUNAWAY, VERDICTS, Cause
from simulator.verdict.simulation import Simulation

_SCAN, _SCAN_OF_A_BOUNDARY, _SCAN_WHEN_SLOW, _LINES, _MOST_LINES = 1025, 257, 65, 21, 1000
_SHOWN_STEPS = 20_000
# Shares of the range at which linear theory is asked; it often puts the boundary far beyond.
_LINEAR_SCAN = (0.0, 0.3, 1.0, 3.0, 10.0, 100.0)


def margin(plan: Plan, vary: Mapping[str, object], until: str | None = None, engine: str = "compiled") -> Record:
    if len(vary) not in (1, 2):
        raise InputError("needs one or two paths to vary", 'Write --vary "disturbances.upset.by=0 K..20 K".', "vary")
    if until is not None and until not in VERDICTS:
        raise InputError(f"{quoted(until)} is not a verdict", suggest(until, VERDICTS, "verdicts"), "until")
    plan, spans = read_spans(plan, vary)
    span = spans[0]
    span.require(span.kind == "range", "is not a range", "LO..HI")
    span.require(plan.quantities[span.path].bound.holds(span.numbers[0]), "starts at an impossible value", "LO..HI")
    for other in spans[1:]:
        other.require(
            other.kind in ("range", "list") and other.count <= _MOST_LINES,
            f"is not a range of up to {_MOST_LINES} values",
            "LO..HI:N",
        )
        spans[1] = replace(other, count=other.count or _LINES)
    model = Model(plan, [span.path for span in spans])
    simulation = Simulation(model, engine, batch=True)
    fixed = {other.path: other.values() for other in spans[1:]}
    slow = len(model.core) > 30 or simulation.engine.name != "compiled"
    scan = span.count or (_SCAN_WHEN_SLOW if slow else _SCAN_OF_A_BOUNDARY if fixed else _SCAN)
    span.require(
        scan * (spans[-1].count if fixed else 1) <= 10**7,
        "asks for a scan beyond the limit of ten million runs",
        "LO..HI",
    )
    word = None if until is None else VERDICTS.index(until)
    lines = boundary.search(_judge(simulation, span, fixed), spans[-1].count if fixed else 1, scan, word)
    found = [_finding(span, line, word) for line in lines]
    summary, arrays = (
        _boundary(simulation, spans, found) if fixed else _one_line(simulation, span, lines[0], word, found[0])
    )
    summary["discretisation_error"] = None
    if (coarser := with_half_the_cells(plan)) and summary["critical"] is not None:
        (line,) = boundary.search(
            _judge(Simulation(Model(coarser, [span.path]), engine, batch=True), span, {}), 1, scan, word
        )
        summary["discretisation_error"] = abs(
            summary["critical"] - (_finding(span, line, word)["critical"] or span.numbers[1])
        )
    return make_record(
        "margin", model, {"varied": varied_paths(spans), "until": until, **summary}, arrays, simulation.engine, spans
    )


def _judge(simulation: Simulation, span: Span, fixed: Values) -> boundary.Judge:
    size = max(min(512, 2_000_000 // len(simulation.model.core) ** 2), 1)

    def judge(line: Indices, shares: Floats) -> tuple[np.ndarray, Floats]:
        values = {span.path: span.at(shares), **pick(fixed, line)}

        def run(first: int) -> Floats:
            outcomes = simulation.run(pick(values, slice(first, first + size)), min(size, shares.size - first))[1]
            return np.array([outcomes.verdict, outcomes.peak])

        with ThreadPoolExecutor(workers.cores()) as pool:
            verdicts, peaks = np.hstack(list(pool.map(run, range(0, shares.size, size))))
        return verdicts.astype(np.int8), peaks

    return judge


def _finding(span: Span, line: Line, until: int | None) -> Values:
    change, values = line.change(until), span.at(line.shares)
    before = None if change and change.last < 0 else VERDICTS[line.verdicts[change.last if change else 0]]
    if change and change.critical > change.last >= 0:  # On the way to safety, name what came before any undecided band.
        earlier = [VERDICTS[v] for v in line.verdicts[: change.last + 1] if VERDICTS[v] != "undecided"]
        before = earlier[-1] if earlier else before
    return {
        "critical": values[change.critical] if change else None,
        "before": before,
        "after": VERDICTS[line.verdicts[change.beyond]] if change else None,
        "undecided": [[values[first], values[last]] for first, last in line.bands()],
    }


def _one_line(
    simulation: Simulation, span: Span, line: Line, until: int | None, summary: Values
) -> tuple[Values, dict[str, Array]]:
    model, change, values = simulation.model, line.change(until), span.at(line.shares)
    arrays = variable_arrays(model.plan, {span.path: values}, (span.path,))
    arrays["verdict"] = Array(line.verdicts, (span.path,), "1", "verdict", VERDICTS)
    arrays["T_max"] = Array(line.peaks, (span.path,), "K", "peak temperature over the run's duration")
    summary |= {"runs": values.size, "sides": {}, "warnings": []}
    sides = {"before": change.last, "after": change.beyond} if change else {"before": values.size - 1}
    runs: dict[str, SingleRun] = {}
    for side, place in sides.items():
        try:
            runs |= {side: run_once(simulation, {span.path: float(values[place])})} if place >= 0 else {}
        except InputError as error:
            if not change and not np.isfinite(line.peaks).any():
                raise
            summary["sides"][side] = {
                "value": values[place],
                "verdict": "failed",
                "reason": f"There {error.problems[0].cause}.",
            }
    runs = {
        side: run
        for side, run in runs.items()
        if np.isfinite(run.outcomes.peak[0]) and run.cause is not Cause.IMPOSSIBLE_VALUE
    }
    # Near a margin the runaway may come long after the end of the run.
    end = max((np.fmax(run.during.end[-1], 1.3 * run.outcomes.runaway_time[0]) for run in runs.values()), default=0.0)
    key = key_variable(model)
    for side, run in runs.items():
        told = summarise(run)
        summary["sides"][side] = {
            "value": values[sides[side]],
            **{key: told[key] for key in ("verdict", "reason", "runaway")},
        }
        summary["warnings"] += told["warnings"] * (side == "before")
        path = run.whole[np.flatnonzero(run.whole.start <= end)[:_SHOWN_STEPS]]
        columns = path.columns({key: model.variables[key]}, model.plan.points)
        kept = pick(columns, columns["t"] <= end)
        arrays |= variable_arrays(model.plan, kept, (f"{side}_time",), f"{side}_", f", {side} the change")
    return summary, arrays


def _boundary(simulation: Simulation, spans: list[Span], found: list[Values]) -> tuple[Values, dict[str, Array]]:
    plan, (span, other) = simulation.model.plan, spans
    comparison = Comparison(plan, simulation.engine.name, (span.path, other.path)) if plan.disturbances else None
    for finding, value in zip(found, other.values().tolist(), strict=True):
        finding |= {
            "at": value,
            "linear": _linear_critical(comparison, span, {other.path: value}) if comparison else None,
        }
    arrays = variable_arrays(plan, {other.path: other.values()}, (other.path,))
    for key, name, words in (
        ("critical", "critical", "critical"),
        ("linear", "linear_critical", "by linear theory, critical"),
    ):
        arrays[name] = Array(
            np.array([f[key] for f in found], float), (other.path,), si_unit(plan, span.path), f"{words} {span.path}"
        )
    return {"critical": None, "before": None, "after": None, "boundary": found}, arrays


def _linear_critical(comparison: Comparison, span: Span, fixed: Values) -> float | None:
    """Where the linear response first just reaches the temperature limit."""
    from scipy.optimize import brentq

    def excess(share: float) -> float:
        varied = {**fixed, span.path: float(span.at(share))}
        run = run_once(comparison.simulation, varied)
        word, peak = comparison.linear_verdict(run, varied)
        return min(peak - run.outcomes.limit[0], 1e4) if word in (*BENIGN, RUNAWAY) else 1e4

    previous = None
    try:
        for share in _LINEAR_SCAN[: 4 if span.log else None]:
            if not comparison.plan.quantities[span.path].bound.holds(span.at(share)):
                break
            here = share, excess(share)
            if previous and (previous[1] > 0) != (here[1] > 0):
                known = dict([previous, here])
                root = brentq(
                    lambda s, known=known: known[s] if s in known else excess(s),
                    previous[0],
                    share,
                    xtol=1e-5,
                    rtol=1e-5,
                )
                return float(span.at(root))
            previous = here
    except InputError:  # The scenario is impossible there.
        pass
    return None
