"""Instant changes of state: kicks, and the algebraic states that must follow any sudden change."""

import numpy as np

from simulator.arrays import Indices, Mask
from simulator.engine.algebraic import Constraints, turn_clocks
from simulator.engine.contract import Runs
from simulator.model.sheet import given
from simulator.model.signals import kick_size
from simulator.model.starting import StateMaker
from simulator.running.watches import Watches
from simulator.scenario.parts import Disturbance


class Changes:
    def __init__(self, watches: Watches, maker: StateMaker) -> None:
        self.model, self.maker, system = watches.model, maker, watches.system
        rows = {name: rate for name, rate in zip(system.states, system.rates, strict=True) if name in system.algebraic}
        jumps = self.model.sheet.jump_rows
        rows |= zip(jumps, self.model.driven(self.model.expand(jumps.values())), strict=True)
        self._constraints = Constraints(system, rows) if rows else None
        self._clocks = self.model.tape(time for _, time in system.clocks)

    def kick(self, runs: Runs, upset: Disturbance, which: Indices) -> tuple[Mask, Mask]:
        """Change one variable in every cell and keep the others: (whether anything changed, whether it is possible)."""
        values = self.model.with_inputs(runs.values(which))
        known = self.maker.present(values)
        changed, possible = np.zeros(which.size, bool), np.ones(which.size, bool)
        for place in self.model.places(upset.target):
            old = known[given(place).name]
            known[given(place).name] = new = old + kick_size(upset, values, old)
            changed |= new != old
            if upset.target == "V":
                known[given(place).name] = new = np.maximum(
                    new, 1e-12 * old
                )  # The guard against running dry takes it from here.
                if "V" not in runs.system.states:
                    runs.parameters["reactor.volume"][which] += new - old
            else:
                possible &= new >= -1e-9 * np.abs(old) if upset.target.startswith("C_") else new > 0
        moved = which[changed & possible]
        runs.y[np.c_[self.maker.process], moved] = self.maker.process_states(values | known, which.size)[
            :, changed & possible
        ]
        return changed, possible

    def make_consistent(self, runs: Runs, which: Indices) -> None:
        """Solve the algebraic states again. Where they have no solution they become NaN, and the engine reports it."""
        if not self._constraints or not which.size:
            return
        turn_clocks(runs, which, self._clocks)
        values = runs.values(which)
        before = self.maker.present(self.model.with_inputs(values))
        runs.y[np.c_[self._constraints.places], which] = self._constraints.solve(values | before, which.size)
