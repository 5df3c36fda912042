"""One chunk of a study: what is run, and what is kept of each run."""

from __future__ import annotations

import hashlib
import json
import math
from dataclasses import dataclass, replace
from functools import cached_property
from threading import Lock

import numpy as np

from simulator.model.model import Model
from simulator.record import Array, Record, StoredScenario
from simulator.scenario.reading.whole import restored
from simulator.studies.chunked.designs import Grid, Samples
from simulator.studies.records import make_record, variable_arrays
from simulator.tubes.choose import Reactor, reactor_for
from simulator.verdict.outcomes import VERDICTS, Cause
from simulator.version import __version__

Columns = dict[str, np.ndarray]

_CHUNKS, _FEWEST_RUNS, _MOST_RUNS = 16, 64, 16_384
# Numbers in a chunk's trajectories.
_MOST_ENTRIES = 4_000_000
_prepared: dict[str, Reactor] = {}
_preparing = Lock()


@dataclass(frozen=True)
class Task:
    """A whole study as plain data, which any thread or worker can run a chunk of."""

    scenario: StoredScenario
    design: Grid | Samples
    engine: str
    trajectories: bool = False

    @cached_property
    def fingerprint(self) -> str:
        spans = [(span.path, span.kind, span.numbers, span.count, span.log) for span in self.design.spans]
        choices = (self.design.shape, getattr(self.design, "seed", 0), self.engine, self.trajectories, __version__)
        digest = hashlib.sha256(json.dumps([self.scenario.document, spans, choices]).encode())
        for table in self.scenario.tables.values():
            digest.update(table.tobytes())
        return digest.hexdigest()[:12]

    @property
    def reactor(self) -> Reactor:
        """Compiled once in each process, for its own processor."""
        with _preparing:
            if self.fingerprint not in _prepared:
                if len(_prepared) > 3:
                    _prepared.clear()
                paths = [span.path for span in self.design.spans]
                _prepared[self.fingerprint] = reactor_for(restored(self.scenario), paths, self.engine, batch=True)
            return _prepared[self.fingerprint]

    @cached_property
    def chunk_size(self) -> int:
        """It does not depend on the number of workers, so neither do the results."""
        model = self.reactor.model
        entries = max(self.trajectories * model.plan.points * len(kept_variables(model)), 1)
        fitting = min(_MOST_RUNS, _MOST_ENTRIES // entries, self.reactor.runs_at_once)
        most = max(fitting, 1) if self.engine == "compiled" else 16
        return min(max(math.ceil(self.design.runs / _CHUNKS), _FEWEST_RUNS), most)

    @property
    def chunks(self) -> int:
        return math.ceil(self.design.runs / self.chunk_size)

    def size_of(self, chunk: int) -> int:
        return min(self.chunk_size, self.design.runs - chunk * self.chunk_size)


def kept_variables(model: Model) -> list[str]:
    """Those that fix the state."""
    growing = model.plan.type == "semibatch"
    return [name for name in model.plan.variables if name[0] in "TCX" or (name == "V" and growing)]


def empty_record(task: Task, kind: str, arrays: dict[str, Array]) -> Record:
    """The prepared reactor may have come from another file with the same values, so the task's own text is stored."""
    record = make_record(kind, task.reactor.model, {}, arrays, task.reactor.engine, task.design.spans)
    return replace(record, scenario=task.scenario)


def layout(task: Task, dims: tuple[str, ...]) -> dict[str, Array]:
    """The arrays that the chunks fill, each with no values yet."""
    model = task.reactor.model
    code, number = np.zeros(0, np.int8), np.zeros(0)
    kept = dict.fromkeys(kept_variables(model), number)
    arrays = {
        "verdict": Array(code, dims, "1", "verdict", VERDICTS),
        "fate": Array(code, dims, "1", "fate", VERDICTS),
        "cause": Array(code, dims, "1", "evidence for the fate", tuple(cause.name.lower() for cause in Cause)),
        "T_max": Array(number, dims, "K", "peak temperature over the run's duration"),
        "T_max_time": Array(number, dims, "s", "time of the peak"),
        "runaway_time": Array(number, dims, "s", "time at which the limit is first passed"),
        "period": Array(number, dims, "s", "period of the lasting motion"),
        **variable_arrays(model.plan, kept, dims, "final_", " at the end of the run"),
    }
    if isinstance(task.design, Samples):
        arrays |= variable_arrays(model.plan, {span.path: number for span in task.design.spans}, dims)
    return arrays | (variable_arrays(model.plan, kept, (*dims, "time"), "trajectory_") if task.trajectories else {})


def run_chunk(task: Task, chunk: int) -> tuple[int, Columns]:
    model, count = task.reactor.model, task.size_of(chunk)
    values = task.design.values(chunk * task.chunk_size, count)
    shares = np.linspace(0, 1, model.plan.points) if task.trajectories else None
    outcomes, trajectories = task.reactor.judge(values, count, kept_variables(model), shares)
    columns = {
        "verdict": outcomes.verdict,
        "fate": outcomes.fate,
        "cause": outcomes.cause,
        "T_max": outcomes.peak,
        "T_max_time": np.where(np.isnan(outcomes.peak), np.nan, outcomes.peak_time),
        "runaway_time": outcomes.runaway_time,
        "period": outcomes.period,
        **{f"final_{name}": outcomes.final[name] for name in kept_variables(model)},
    }
    columns |= {f"trajectory_{name}": column for name, column in trajectories.items()}
    return chunk, columns | (values if isinstance(task.design, Samples) else {})
