"""Newton's method on a model's steady equations, and the stability of what it finds, for many runs at once."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from simulator.arrays import Floats, Mask, Values, pick
from simulator.engine import batched
from simulator.model.model import Model
from simulator.model.sheet import Role
from simulator.model.starting import StateMaker
from simulator.running.speciation import speciation_of
from simulator.scenario.units import dimensions as dim
from simulator.steady_states.conservation import Conservation, Totals, totals_of
from simulator.symbolic.expr import symbol, where
from simulator.symbolic.tape import Differentiated

# All speeds here are in units of one over the residence time, or the run's duration where nothing flows.
# A vessel with no flow rests anywhere on a continuum. Newton's method leaves alone what moves more slowly than the
# first of these, and an eigenvalue below the second is a direction along the continuum.
_CLOSED_SHIFT, _CLOSED_NEUTRAL = 1e-7, 1e-9
# With a flow, the shift only keeps a row of zeros from spoiling the others, and slow modes are taken as they are
# until their sign is lost in round-off.
_FLOWING_SHIFT, _UNRESOLVED = 1e-30, 1e-14
# A step of fewer than this many tolerances that is no shorter than the last is lost in round-off.
_STALLED = 30.0
# Below this share of its scale, a concentration is compared by its difference, and above it by its ratio.
_TRACE = 1e-5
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
        residence = where(flow > 0, symbol("V") / flow, symbol("run.duration"))
        self._residence = model.tape(model.expand([residence, symbol("outflow") > 0]))
        self.maker, self.conservation = StateMaker(model), Conservation(model)
        self._speciation = speciation = speciation_of(model)
        self._in_equilibrium = [self.names.index(name) for name in speciation.names] if speciation else []
        self._eliminated_first = self.algebraic if speciation else []
        signed = speciation.signed_totals if speciation else []
        self.never_negative = self.contents & [name not in signed for name in self.names]
        # The states that tell one steady state from another: all but those that follow from the totals.
        self.independent = np.array([i not in self._eliminated_first for i in range(len(core))])

    def at(self, values: Values, x: Floats) -> Values:
        return {**self._tallies, **values, **dict(zip(self.names, x, strict=True))}

    def scales(self, values: Values, x: Floats) -> Floats:
        """What counts as a large change of each state."""
        scales = self._scales(values, x.shape[1:])
        scales[self.contents] = np.maximum(scales[self.contents], np.abs(x[self.contents]))
        return scales

    def distance(self, values: Values, x: Floats, other: Floats, among: Mask | slice = slice(None)) -> Floats:
        return np.asarray((np.abs(x - other) / self.scales(values, other))[among].max(axis=0, initial=0.0))

    def fine_coordinates(self, values: Values, x: Floats) -> Floats:
        """States over their scales, but concentrations as logarithms, so that states which differ in a trace differ."""
        scaled = x / self._scales(values, x.shape[1:])
        scaled[self.contents] = np.arcsinh(scaled[self.contents] / _TRACE)
        return np.asarray(scaled * self.independent[:, None])

    def residence_time(self, values: Values, x: Floats) -> Floats:
        return np.asarray(self._residence(self.at(values, x), x.shape[1:])[0])

    def totals(self, values: Values, x: Floats) -> Totals | None:
        """What is conserved, with the values that it has in these states. None if nothing is."""
        return totals_of(self.conservation.laws(values, x.shape[1]), x)

    def start_totals(self, values: Values, count: int) -> Totals | None:
        """What is conserved, with the values that `[start]` gives it."""
        laws = self.conservation.laws(values, count)
        return None if laws is None else totals_of(laws, self.maker.as_written(values, count)[self.places])

    def totals_differ(self, values: Values, x: Floats, other: Floats) -> Mask:
        """Whether two states hold different amounts of something that is conserved."""
        totals = self.totals(values, x)
        if totals is None:
            return np.zeros(x.shape[1], bool)
        return np.asarray((np.abs(totals.excess(other)) > 1e-9 * self.scales(values, x)).any(axis=0))

    def solve(
        self,
        values: Values,
        guess: Floats,
        pinned: Sequence[int] = (),
        iterations: int = 40,
        totals: Totals | None = None,
    ) -> Floats:
        """NaN for each run that does not converge to a physical state.

        Pinned states keep their values, and conserved totals those of the guess unless `totals` gives others.
        """
        found = np.full_like(guess, np.nan)
        live = np.flatnonzero(np.isfinite(guess).all(axis=0))
        if not live.size:
            return found
        x, values = guess[:, live], pick(values, live)
        totals = self.totals(values, x) if totals is None else totals[live]
        floor = self._scales(values, live.size) * np.where(self.contents, 1e-14, 1e-10)[:, None]
        last_error = np.full(live.size, np.inf)
        with np.errstate(all="ignore"):
            x = self._equilibrated(values, x)
            for _ in range(iterations):
                step, stiffness = self._newton_step(values, x, list(pinned), totals)
                error = (np.abs(step) / (1e-9 * np.abs(x) + floor))[self.independent].max(axis=0, initial=0.0)
                # A root just below zero is no steady state if the species turns over so fast that this trace matters.
                overdrawn = ((step - x) * stiffness > 100 * floor)[self.never_negative & self.independent].any(axis=0)
                x = self._equilibrated(values, self._damped(x, step, floor))
                arrived = ((error <= 1) | ((error < _STALLED) & (error >= last_error))) & ~overdrawn
                found[:, live[arrived]] = x[:, arrived]
                going = ~arrived & (error < np.inf)
                if not going.any():
                    break
                if not going.all():
                    live, x, values, floor = live[going], x[:, going], pick(values, going), floor[:, going]
                    totals = totals and totals[going]
                last_error = error[going]
        return found

    def _newton_step(
        self, values: Values, x: Floats, pinned: list[int], totals: Totals | None
    ) -> tuple[Floats, Floats]:
        """(What to take from each state, how much faster than the flow each acts on itself)."""
        f, jacobian = self.linearised(self.at(values, x), x.shape[1])
        speed = self._make_regular(jacobian, values, x, totals)
        if totals:
            f -= speed * totals.excess(x)
        f[pinned], jacobian[pinned], jacobian[pinned, pinned] = 0.0, 0.0, 1.0
        return batched.solve(jacobian, f, self._eliminated_first), np.abs(jacobian.diagonal().T) / speed

    def _equilibrated(self, values: Values, x: Floats) -> Floats:
        """In place. Newton's method is safe on the totals, but not on the mass-action laws that share them out."""
        if self._speciation:
            x[self._in_equilibrium] = self._speciation.solve(self.at(values, x), x.shape[1])
        return x

    def relax(self, values: Values, guess: Floats) -> Floats:
        """Like `solve`; where that fails, implicit steps of growing length first let a steep front find its place."""
        found = self.solve(values, guess, iterations=15)
        failed = np.flatnonzero(np.isnan(found[0]) & np.isfinite(guess).all(axis=0))
        if not failed.size:
            return found
        x, values = guess[:, failed], pick(values, failed)
        totals = self.totals(values, x)
        floor, step = 1e-14 * self._scales(values, failed.size), self.residence_time(values, x) / len(self.model.cells)
        with np.errstate(all="ignore"):
            for _ in range(_RELAXING_STEPS):
                f, jacobian = self.linearised(self.at(values, x), failed.size)
                jacobian[self.differential, self.differential] -= 1 / step
                change = batched.solve(jacobian, f, self._eliminated_first)
                new = self._equilibrated(values, self._damped(x, change, floor))
                move = self.distance(values, new, x, self.process)
                x, step = np.where(move < 1.5, new, x), step * np.clip(0.5 / np.nan_to_num(move, nan=9), 0.2, 2.0)
                if not (move > 1e-6).any():
                    break
        found[:, failed] = self.solve(values, x, totals=totals)
        return found

    def regularised(self, jacobian: Floats, values: Values, x: Floats) -> Floats:
        """Change a Jacobian, in place, so that conserved totals do not make it singular."""
        self._make_regular(jacobian, values, x, self.totals(values, x))
        return jacobian

    def _make_regular(self, jacobian: Floats, values: Values, x: Floats, totals: Totals | None) -> Floats:
        """Add a leak that would draw each conserved total to its value, and return the leak's speed.

        Nothing else changes such a total, so the leak is zero at a steady state, and leaves the other modes alone.
        """
        time, flows = self._residence(self.at(values, x), x.shape[1])
        jacobian[self.differential, self.differential] -= np.where(flows, _FLOWING_SHIFT, _CLOSED_SHIFT) / time
        if totals:
            jacobian -= totals.laws / time
        return np.asarray(1 / time)

    def _damped(self, x: Floats, step: Floats, floor: Floats) -> Floats:
        """Rates are exponential in temperature, and no concentration may pass zero."""
        jump = np.abs(step[self.temperatures] / x[self.temperatures]).max(axis=0, initial=0.0)
        new = x - step / np.maximum(jump / 0.08, 1.0)
        amounts = self.never_negative
        c, new_c = x[amounts], new[amounts]
        new[amounts] = np.where(new_c >= 0, new_c, np.where((c > floor[amounts]) & (new_c < -1e-6 * c), 0.02 * c, 0.0))
        return np.asarray(new)

    def jacobian(self, values: Values, x: Floats) -> Floats:
        """Of the differential states, with the algebraic ones solved for."""
        return batched.eliminate(self.linearised(self.at(values, x), x.shape[1])[1], self.algebraic)

    def orientation(self, values: Values, x: Floats) -> Floats:
        """The sign of det(-J), which changes at a fold."""
        return np.asarray(self.determinant(values, x, self.totals(values, x))[0])

    def determinant(self, values: Values, x: Floats, totals: Totals | None) -> Floats:
        """Rows of the sign of det(-J) and the logarithm of its size, without the modes of these totals."""
        with np.errstate(all="ignore"):
            jacobian = self.linearised(self.at(values, x), x.shape[1])[1]
            self._make_regular(jacobian, values, x, totals)
            jacobian = batched.eliminate(jacobian, self.algebraic)
            return np.array(np.linalg.slogdet(-np.nan_to_num(jacobian).transpose(2, 0, 1)))

    def eigenvalues(self, values: Values, x: Floats) -> np.ndarray:
        """Runs by eigenvalues, by falling real part.

        Those of conserved totals are exactly zero. Any other that is too small to have a sure sign is given as just
        positive, since nothing shows that the state is stable.
        """
        jacobian, conserved = self.jacobian(values, x), np.zeros(x.shape[1], int)
        laws = self.conservation.laws(values, x.shape[1])
        if laws is not None:
            # Write each law's own state in terms of the others, which leaves it a row and a column of zeros.
            laws = laws[np.ix_(self.differential, self.differential)]
            is_law = np.asarray(laws.any(axis=1))
            jacobian = (jacobian - np.einsum("ikr,kjr->ijr", jacobian, laws)) * ~is_law[:, None]
            conserved = is_law.sum(axis=0)
        matrices = jacobian.transpose(2, 0, 1)
        finite = np.asarray(np.isfinite(matrices).all(axis=(1, 2)) & np.isfinite(x).all(axis=0))
        found = np.full(matrices.shape[:2], np.nan, complex)
        done = 0
        for block in self._blocks:
            found[finite, done : done + len(block)] = np.linalg.eigvals(matrices[finite][:, block][:, :, block])
            done += len(block)
        time, flows = self._residence(self.at(values, x), x.shape[1])[..., None]
        flows = flows > 0
        speeds = np.abs(found) * time
        found = np.where(flows & (speeds < _UNRESOLVED), _UNRESOLVED / time, found)
        if laws is not None:
            found[(speeds.argsort(axis=1).argsort(axis=1) < conserved[:, None]) & finite[:, None]] = 0.0
        found[~flows & (speeds < _CLOSED_NEUTRAL)] = 0.0
        return np.sort_complex(found)[:, ::-1]

    @cached_property
    def _blocks(self) -> list[list[int]]:
        """Groups of states that act on each other.

        Equal tanks in series repeat an eigenvalue, which round-off would scatter.
        """
        if len(self.model.cells) == 1 or self.conservation.recycles:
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
