"""Carry a fit over to a reactor, which may be another one: its values, and joint draws about them."""

import math
from dataclasses import dataclass, field

import numpy as np

from simulator.arrays import Floats, Values
from simulator.errors import InputError
from simulator.record import Record
from simulator.scenario.display import Display
from simulator.scenario.paths import is_of_the_mixture
from simulator.scenario.plan import Plan
from simulator.scenario.ranges import Span
from simulator.scenario.reading.whole import restored, with_values
from simulator.studies.fit.coordinates import Coordinates

_OF_A_RATE_CONSTANT = ("k", "k0", "k_table", "activation_energy", "reference_temperature")
# Kelvin: so far outside the measured temperatures is still among them.
_NEAR = 5.0


@dataclass(frozen=True)
class Draws:
    """By Student's t in the coordinates of the fit, and held within its bounds."""

    paths: tuple[str, ...]
    coordinates: Coordinates
    centre: Floats
    # Times its own transpose, the covariance.
    root: Floats
    freedom: int
    temperatures: tuple[float, float]
    spans: tuple[Span, ...]
    warnings: tuple[str, ...] = field(default=(), compare=False)

    def at(self, normal: Floats) -> Values:
        """For rows of independent standard normal numbers."""
        from scipy.stats import chi2, f

        # Each keeps its direction, and takes the length that is as rare under the joint t as its own is.
        size, squares = len(self.paths), np.square(normal).sum(axis=1, keepdims=True) + 1e-300
        stretch = np.sqrt(size * f.isf(chi2.sf(squares, size), size, self.freedom) / squares)
        points = self.centre + (stretch * normal) @ self.root.T
        values = self.coordinates.values(self.coordinates.within_bounds(points))
        return {path: np.ascontiguousarray(column) for path, column in zip(self.paths, values.T, strict=True)}

    def are_outside(self, temperatures: Floats) -> np.ndarray:
        return np.asarray((temperatures < self.temperatures[0] - _NEAR) | (temperatures > self.temperatures[1] + _NEAR))

    def extrapolated(self, plan: Plan, what: str) -> str:
        low, high = (Display(plan).show("T", kelvin, 4) for kelvin in self.temperatures)
        return (
            f"{what} outside the temperatures at which the fitted reactions were measured, {low} to {high}. There the "
            "kinetics are extrapolated, and no interval covers a change of mechanism."
        )


def carried_over(fit: Record, plan: Plan) -> tuple[Plan, Draws]:
    """Into another reactor go only the chemistry and the mixture's properties."""
    if fit.kind != "fit":
        raise InputError(
            f"is a result of `{fit.kind}`, not of `fit`", "Give the file that `fit` wrote.", "from", fit.origin
        )
    told, fitted = fit.about["draws"], restored(fit.scenario)
    same_reactor = plan.type == fitted.type and math.isclose(
        plan.value("reactor.volume"), fitted.value("reactor.volume"), rel_tol=1e-6
    )
    same_reactor |= plan.type == fitted.type and "reactor.volume" in told["paths"] and plan.title == fitted.title
    paths = [path for path in told["paths"] if _has_a_place(plan, path) and (same_reactor or is_of_the_mixture(path))]
    if not paths:
        cause = f"has none of the fitted paths: {', '.join(told['paths'][:8]) or 'each was for one experiment'}"
        raise InputError(
            cause, "Give its reactions and constants the names that they have in the fit.", place=plan.source.name
        )
    if unknown := [path for path in paths if not fit.summary["free"][path]["identified"]]:
        remedy = "Fix it at a value that you can defend, or measure more, and fit again."
        raise InputError(
            f"the data do not tell {' or '.join(unknown)}, so it cannot be drawn", remedy, "from", fit.origin
        )
    changes = _changes(plan, fitted, paths)
    taken, places = with_values(plan, changes), [told["paths"].index(path) for path in paths]
    if wrong := [path for path in paths if taken.quantities[path].dimension != fitted.quantities[path].dimension]:
        raise plan.error(wrong[0], "has another dimension than in the fit", "Write the same rate law in both.")
    row = {key: np.array(told[key])[places] for key in ("in_logarithm", "factor", "low", "high", "centre")}
    covariance = np.array(told["covariance"], float)[np.ix_(places, places)]
    sizes = np.sqrt(np.diag(covariance)) + 1e-300
    spreads, axes = np.linalg.eigh(covariance / sizes / sizes[:, None])
    left_out = ", ".join(path for path in told["paths"] if path not in paths)
    warnings = [f"These fitted values are not of this reactor, and are left out: {left_out}."] * bool(left_out)
    warnings += [*_differences(taken, fitted), *(f"Of the fit: {text}" for text in told["doubts"])]
    return taken, Draws(
        tuple(paths),
        Coordinates(row["in_logarithm"], row["factor"], row["low"], row["high"], np.eye(len(paths))),
        row["centre"],
        sizes[:, None] * axes[:, ::-1] * np.sqrt(np.maximum(spreads[::-1], 0.0)),
        fit.summary["degrees_of_freedom"],
        tuple(fit.summary["measured_temperatures"]),
        tuple(
            Span(p, f"from the fit, about {(q := fitted.quantities[p])}", "fitted", (q.value, q.value), q.unit)
            for p in paths
        ),
        tuple(warnings),
    )


def _is_of_a_rate_constant(path: str) -> bool:
    return path.startswith("reactions.") and path.rpartition(".")[2] in _OF_A_RATE_CONSTANT


def _has_a_place(plan: Plan, path: str) -> bool:
    reaction = path.rpartition(".")[0]
    return plan.has(f"{reaction}.k") or plan.has(f"{reaction}.k0") if _is_of_a_rate_constant(path) else plan.has(path)


def _changes(plan: Plan, fitted: Plan, paths: list[str]) -> dict[str, object]:
    """A rate constant comes whole, in the form that it was fitted in: it holds only with its own reference."""
    changes = {path: fitted.typed(path) for path in paths}
    for reaction in dict.fromkeys(path.rpartition(".")[0] for path in filter(_is_of_a_rate_constant, paths)):
        whole = {path: fitted.typed(path) for path in (f"{reaction}.{key}" for key in _OF_A_RATE_CONSTANT)}
        reference, energy = f"{reaction}.reference_temperature", f"{reaction}.activation_energy"
        if plan.has(energy) and not fitted.has(energy):
            cause = "is not in the fit, which therefore holds at its own temperature alone"
            raise plan.error(energy, cause, "Give it in the fitted scenario too, and fit again.")
        if plan.typed(f"{reaction}.equilibrium_constant") and plan.typed(reference):
            if whole[reference] is None:
                del whole[reference]
            elif not np.isclose(plan.value(reference), fitted.value(reference)):
                cause = "is also that of the equilibrium constant, and differs from the fit's"
                raise plan.error(reference, cause, "Use the same in both.")
        changes |= {path: typed for path, typed in whole.items() if typed is not None or plan.typed(path) is not None}
    return changes


def _differences(plan: Plan, fitted: Plan) -> list[str]:
    """The fitted values hold for the rate laws and the fixed values that they were fitted with."""
    found = [
        path
        for path, quantity in fitted.quantities.items()
        if path.startswith(("reactions.", "constants.")) and quantity.given and not quantity.computed and plan.has(path)
        if not np.isclose(plan.value(path), quantity.value, rtol=1e-6, atol=0)
        and quantity.dimension == plan.quantities[path].dimension
    ]
    theirs = {reaction.name: reaction for reaction in fitted.reactions}
    for own in plan.reactions:
        if (other := theirs.get(own.name)) and (
            own.rate is not other.rate or own.orders != other.orders or own.per != other.per
        ):
            found.append(f"the rate law of {own.path}")
    return [f"The fit was made with other values of these, and this file's are kept: {', '.join(found)}."] * bool(found)
