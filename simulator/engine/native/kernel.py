"""Compile a system's kernel for this processor, and call it on a batch."""

import ctypes
from collections.abc import Callable

import numpy as np

from simulator import interruption
from simulator.arrays import Floats, Indices
from simulator.engine.contract import Runs, Status, Steps, System
from simulator.engine.native.emit import Workspace, hoist
from simulator.engine.native.loop import control_flow
from simulator.engine.native.machine import Code, Processor, aligned_zeros, made_once
from simulator.engine.native.step import StepWriter
from simulator.engine.quartic import NODES
from simulator.symbolic.expr import names_in

_POINTER, _WHOLE = ctypes.c_void_p, ctypes.c_int64
_SIGNATURE = ctypes.CFUNCTYPE(
    _WHOLE, _POINTER, _POINTER, ctypes.c_double, _POINTER, _POINTER, _WHOLE, _WHOLE, _POINTER, _WHOLE, _POINTER, _WHOLE
)
# The kernel comes back to Python about this often, counted in states times steps, so that Ctrl-C is heard.
_WORK_A_CALL = 1 << 20
_MANY_STATES = 40
_LOG_ENTRIES = 1 << 20
_CHANGED = ("status", "t_remainder", "step", "step_memory", "steps_left", "guards", "peaks", "peak_times")


class Kernel:
    def __init__(self, system: System, batch: bool, processor: Processor) -> None:
        large = len(system.states) > _MANY_STATES
        # A large model fills the processor with one register a value. For a single run of one, optimising would take
        # far longer than it saves.
        self.lanes = lanes = processor.batch_lanes // (1 + large) if batch else 1 + large
        effort = 2 if not large else int(batch)
        writer = StepWriter(system)
        routines = writer.routines()
        self.counters = [counter for counter, _ in system.clocks]
        assigned = {name for routine in routines.values() for name in routine}
        read = names_in(value for routine in routines.values() for value in routine.values())
        self.parameters = [name for name in read if name not in assigned and not name.startswith("#")]
        moving = (assigned | {name for name in read if name.startswith("#")}) - set(self.counters)
        routines, routines["prepare"] = hoist(routines, moving)
        stepwise = [value.name for values in (writer.y, writer.y_new, *writer.dense) for value in values]
        self.logged = ["#run", "#accepted", "t", "#t_remainder", "#h", "#reach", *stepwise, *self.counters]
        self.workspace = workspace = Workspace(lanes)
        for name in self.logged:
            workspace.slot(name)
        functions = [workspace.function(name, routine) for name, routine in routines.items()]
        source = "".join([workspace.declarations(), *functions, control_flow(workspace, self.logged)])
        self._code = Code(source, "advance", processor, effort)
        self._advance = _SIGNATURE(self._code.address)

    def advance(self, runs: Runs, which: Indices, table: Floats, record: Callable[[Steps], None] | None) -> None:
        slots = self.workspace.slots
        changed = {"t": runs.t, **dict(zip(runs.system.states, runs.y, strict=True))}
        changed |= {counter: runs.parameters[counter] for counter in self.counters}
        for field in _CHANGED:
            array = getattr(runs, field)
            changed |= {f"#{field}": array} if array.ndim == 1 else {f"#{field}{i}": row for i, row in enumerate(array)}
        work = aligned_zeros(len(slots), self.lanes)
        columns = {**changed, "#stop": runs.stop, "#max_step": runs.max_step}
        for name in self.parameters:
            value = runs.parameters[name]
            if isinstance(value, np.ndarray):
                columns[name] = np.ascontiguousarray(value, float)
            elif name in slots:
                work[slots[name]] = value
        columns = {name: column for name, column in columns.items() if name in slots}
        # Native code checks no bounds.
        if any(c.shape != (runs.count,) or c.dtype != float or not c.flags.c_contiguous for c in columns.values()):
            raise ValueError("every array of a batch must hold one double a run")
        if which.size and not 0 <= which.min() <= which.max() < runs.count:
            raise IndexError("no such run in this batch")
        addresses = np.array([column.ctypes.data for column in columns.values()], np.uint64)
        places = np.array([slots[name] for name in columns], np.int64)
        allowance = max(_WORK_A_CALL // max(len(runs.y), 1), 16)
        log = None
        if record:
            allowance = max(_LOG_ENTRIES // (len(self.logged) * self.lanes), 16)
            log = np.empty((allowance, len(self.logged), self.lanes))
        runs.status[which] = Status.RUNNING
        waiting = np.ascontiguousarray(which, np.int64)
        while waiting.size:
            interruption.heed()
            work[slots["#status"]], work[slots["#run"]] = Status.ARRIVED, -1
            steps = self._advance(
                work.ctypes.data,
                table.ctypes.data,
                table.size - 1,
                addresses.ctypes.data,
                places.ctypes.data,
                len(columns),
                sum(name in slots for name in changed),
                waiting.ctypes.data,
                waiting.size,
                None if log is None else log.ctypes.data,
                allowance,
            )
            if record and log is not None:
                record(_accepted_steps(log[:steps], len(runs.y)))
            waiting = waiting[runs.status[waiting] == Status.RUNNING]


def _accepted_steps(log: Floats, states: int) -> Steps:
    rows = log.transpose(1, 0, 2)[:, log[:, 1] > 0]
    run, _, t, remainder, h, reach = rows[:6]
    y, y_new, k0, k1, k2 = rows[6 : 6 + 5 * states].reshape(5, states, 1, run.size)
    s = NODES[:, None] * reach
    nodes = np.where(s == 1, y_new, y + s * ((y_new - y) + (1 - s) * (k0 + s * (k1 + s * k2))))
    return Steps(run.astype(np.intp), t + remainder, h * reach, nodes, rows[6 + 5 * states :])


class CompiledEngine:
    name = "compiled"
    method = "Rodas5P"
    note = ""

    def __init__(self, system: System, batch: bool, processor: Processor | None = None) -> None:
        self.system = system
        processor = processor or Processor.here()
        self._kernel = made_once((system, batch, processor), lambda: Kernel(system, batch, processor))
        self._table = np.ascontiguousarray(system.table, float)

    def advance(self, runs: Runs, which: Indices, record: Callable[[Steps], None] | None = None) -> None:
        self._kernel.advance(runs, which, self._table, record)
