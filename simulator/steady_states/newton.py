"""Newton's method on a model's steady equations, and the stability of what it finds, for many runs at once."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from simulator.arrays import Floats, Mask, Values, pick
from simulator.engine import batched
from simulator.model.model import Model
from simulator.model.sheet import Role
from simulator.scenario.units import dimensions as dim
from simulator.symbolic.expr import symbol, where
from simulator.symbolic.tape import Differentiated

# A mode this much slower than the flow is a conserved total: Newton leaves it alone, and it counts as neither
# stable nor unstable.
_CONSERVED = 1e-9
_REGULARISATION = 1e-7
_RELAXING_STEPS = 400


class SteadyEquations:
    """The states `x` are the model's core states, by runs. `values` hold each input as a plain parameter."""

    def __init__(self, model: Model) -> None:
        self.model = model
        core = model.core
        self.names = [state.name for state in core]
        self.linearised = Differentiated([state.rate for state in core], self.names, model.signals.table)
        self.algebraic = [i for i, state in enumerate(core) if state.algebraic]
        self.differential = [i for i, state in enumerate(core) if not state.algebraic]
        self.process = np.array([state.role is Role.PROCESS for state in core])
        self.temperatures = self.process & [state.dimension == dim.TEMPERATURE for state in core]
        self.contents = self.process & ~self.temperatures
        self.mixture = self.process & [name != "Tj" for name in self.names]
        self.rates = model.tape(state.rate for state in core)
        self.places = [i for i, state in enumerate(model.states) if state.role is not Role.TALLY]
        self._tallies = {state.name: 0.0 for state in model.states if state.role is Role.TALLY}
        self._scales = model.tape(state.scale for state in core)
        flow = symbol("fresh_flow")
        self._residence = model.tape(model.expand([where(flow > 0, symbol("V") / flow, symbol("run.duration"))]))

    def at(self, values: Values, x: Floats) -> Values:
        return {**self._tallies, **values, **dict(zip(self.names, x, strict=True))}

    def scales(self, values: Values, x: Floats) -> Floats:
        """What counts as a large change of each state."""
        scales = self._scales(values, x.shape[1:])
        scales[self.contents] = np.maximum(scales[self.contents], np.abs(x[self.contents]))
        return scales

    def distance(self, values: Values, x: Floats, other: Floats, among: Mask | slice = slice(None)) -> Floats:
        return np.asarray((np.abs(x - other) / self.scales(values, other))[among].max(axis=0, initial=0.0))

    def residence_time(self, values: Values, x: Floats) -> Floats:
        return np.asarray(self._residence(self.at(values, x), x.shape[1:])[0])

    def solve(self, values: Values, guess: Floats, pinned: Sequence[int] = (), iterations: int = 40) -> Floats:
        """NaN for each run that does not converge to a physical state. Pinned states keep their values."""
        found = np.full_like(guess, np.nan)
        live = np.flatnonzero(np.isfinite(guess).all(axis=0))
        x, values = guess[:, live], pick(values, live)
        floor = self._scales(values, live.size) * np.where(self.contents, 1e-14, 1e-10)[:, None]
        pinned = list(pinned)
        with np.errstate(all="ignore"):
            for _ in range(iterations):
                if not live.size:
                    break
                f, jacobian = self.linearised(self.at(values, x), live.size)
                self.regularised(jacobian, values, x)
                f[pinned], jacobian[pinned], jacobian[pinned, pinned] = 0.0, 0.0, 1.0
                step = batched.solve(jacobian, f)
                error = (np.abs(step) / (1e-9 * np.abs(x) + floor)).max(axis=0)
                x = self._damped(x, step, floor)
                found[:, live[error <= 1]] = x[:, error <= 1]
                going = (error > 1) & (error < np.inf)
                if not going.all():
                    live, x, values, floor = live[going], x[:, going], pick(values, going), floor[:, going]
        return found

    def relax(self, values: Values, guess: Floats) -> Floats:
        """Like `solve`; where that fails, implicit steps of growing length first let a steep front find its place."""
        found = self.solve(values, guess, iterations=15)
        failed = np.flatnonzero(np.isnan(found[0]) & np.isfinite(guess).all(axis=0))
        x, values = guess[:, failed], pick(values, failed)
        floor, step = 1e-14 * self._scales(values, failed.size), self.residence_time(values, x) / len(self.model.cells)
        with np.errstate(all="ignore"):
            for _ in range(_RELAXING_STEPS if failed.size else 0):
                f, jacobian = self.linearised(self.at(values, x), failed.size)
                jacobian[self.differential, self.differential] -= 1 / step
                new = self._damped(x, batched.solve(jacobian, f), floor)
                move = self.distance(values, new, x, self.process)
                x, step = np.where(move < 1.5, new, x), step * np.clip(0.5 / np.nan_to_num(move, nan=9), 0.2, 2.0)
                if not (move > 1e-6).any():
                    break
        found[:, failed] = self.solve(values, x)
        return found

    def regularised(self, jacobian: Floats, values: Values, x: Floats) -> Floats:
        """Change a Jacobian, in place, just enough that conserved totals do not make it singular."""
        jacobian[self.differential, self.differential] -= _REGULARISATION / self.residence_time(values, x)
        return jacobian

    def _damped(self, x: Floats, step: Floats, floor: Floats) -> Floats:
        """Rates are exponential in temperature, and no concentration may pass zero."""
        jump = np.abs(step[self.temperatures] / x[self.temperatures]).max(axis=0, initial=0.0)
        new = x - step / np.maximum(jump / 0.08, 1.0)
        c, new_c = x[self.contents], new[self.contents]
        new[self.contents] = np.where(
            new_c >= 0, new_c, np.where((c > floor[self.contents]) & (new_c < -1e-6 * c), 0.02 * c, 0.0)
        )
        return np.asarray(new)

    def jacobian(self, values: Values, x: Floats) -> Floats:
        """Of the differential states, with the algebraic ones solved for."""
        return batched.eliminate(self.linearised(self.at(values, x), x.shape[1])[1], self.algebraic)

    def orientation(self, values: Values, x: Floats) -> Floats:
        """The sign of det(-J), which changes at a fold."""
        with np.errstate(all="ignore"):
            jacobian = self.jacobian(values, x)
            jacobian[np.diag_indices(len(jacobian))] -= _CONSERVED / self.residence_time(values, x)
            return np.asarray(np.linalg.slogdet(-np.nan_to_num(jacobian).transpose(2, 0, 1))[0])

    def eigenvalues(self, values: Values, x: Floats) -> np.ndarray:
        """Runs by eigenvalues, by falling real part. Those of conserved totals are exactly zero."""
        matrices = self.jacobian(values, x).transpose(2, 0, 1)
        finite = np.isfinite(matrices).all(axis=(1, 2)) & np.isfinite(x).all(axis=0)
        found = np.full(matrices.shape[:2], np.nan, complex)
        done = 0
        for block in self._blocks:
            found[finite, done : done + len(block)] = np.linalg.eigvals(matrices[finite][:, block][:, :, block])
            done += len(block)
        found[np.abs(found) * self.residence_time(values, x)[:, None] < _CONSERVED] = 0.0
        return np.sort_complex(found)[:, ::-1]

    @cached_property
    def _blocks(self) -> list[list[int]]:
        """Groups of states that act on each other.

        Equal tanks in series repeat an eigenvalue, which round-off would scatter.
        """
        if len(self.model.cells) == 1:
            return [list(range(len(self.differential)))]
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        rows, columns, n = self.linearised.rows, self.linearised.columns, len(self.names)
        labels = connected_components(
            coo_array((np.ones(rows.size), (rows, columns)), shape=(n, n)), connection="strong"
        )[1]
        return [np.flatnonzero(labels[self.differential] == label).tolist() for label in set(labels[self.differential])]


def growth_rate(eigenvalues: np.ndarray) -> Floats:
    """The largest real part, leaving out conserved totals. Negative means stable."""
    return np.asarray(np.where(eigenvalues == 0, -np.inf, eigenvalues.real).max(axis=1, initial=-np.inf))
