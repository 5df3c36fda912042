"""Carry a fit over to a reactor, which may be another one: its values, and joint draws about them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from simulator.arrays import Floats, Mask, Values
from simulator.errors import InputError
from simulator.record import Record
from simulator.scenario.display import Display
from simulator.scenario.paths import is_of_the_mixture
from simulator.scenario.plan import Plan
from simulator.scenario.ranges import Span
from simulator.scenario.reading.whole import restored, with_values
from simulator.studies.fit.coordinates import Coordinates
from simulator.studies.fit.unknowns import reactions_moved_by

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
    # For each fitted reaction, the lowest and the highest at which it was measured.
    temperatures: Mapping[str, Sequence[float]]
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

    def are_outside(self, reaction: str, temperatures: Floats) -> Mask:
        low, high = self.temperatures[reaction]
        return (temperatures < low - _NEAR) | (temperatures > high + _NEAR)

    def extrapolated(self, plan: Plan, reaction: str, what: str) -> str:
        low, high = (Display(plan).show("T", kelvin, 4) for kelvin in self.temperatures[reaction])
        return (
            f"{what} outside the temperatures at which reaction {reaction} was measured, {low} to {high}. There its "
            "kinetics are extrapolated, and no interval covers a change of mechanism."
        )


def carried_over(fit: Record, plan: Plan) -> tuple[Plan, Draws]:
    """Into another reactor go only the chemistry and the mixture's properties."""
    if fit.kind != "fit":
        raise InputError(
            f"is a result of `{fit.kind}`, not of `fit`", "Give the file that `fit` wrote.", "from", fit.origin
        )
    told, fitted, seen = fit.about["draws"], restored(fit.scenario), fit.summary["measured_temperatures"]
    # A volume that is fitted cannot tell which vessel it is.
    volume = None if "reactor.volume" in told["paths"] and plan.title == fitted.title else plan.value("reactor.volume")
    paths = [
        path
        for path, vessels in zip(told["paths"], told["vessels"], strict=True)
        if _has_a_place(plan, path)
        if is_of_the_mixture(path)
        or all(kind == plan.type and math.isclose(size, volume or size, rel_tol=1e-6) for kind, size in vessels)
    ]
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
    for path, typed in changes.items():
        if path in plan.source.just_changed and plan.typed(path) != typed:
            raise plan.error(
                path,
                "cannot be set, since it comes from the fit",
                "Leave that out, or use the fitted file without --from.",
            )
    taken, places = with_values(plan, changes), [told["paths"].index(path) for path in paths]
    if wrong := [path for path in paths if taken.quantities[path].dimension != fitted.quantities[path].dimension]:
        raise plan.error(wrong[0], "has another dimension than in the fit", "Write the same rate law in both.")
    row = {key: np.array(told[key])[places] for key in ("in_logarithm", "factor", "low", "high", "centre")}
    covariance = np.array(told["covariance"], float)[np.ix_(places, places)]
    sizes = np.sqrt(np.diag(covariance)) + 1e-300
    spreads, axes = np.linalg.eigh(covariance / sizes / sizes[:, None])
    left_out = ", ".join(path for path in told["paths"] if path not in paths)
    warnings = [f"These fitted values are not of this reactor, and are left out: {left_out}."] * bool(left_out)
    if single := [
        path
        for path in told["of_single_experiments"]
        if is_of_the_mixture(path) and plan.has(path) and path not in paths
    ]:
        kept = ", ".join(f"{path} = {plan.quantities[path]}" for path in single)
        warnings.append(f"These were fitted for single experiments, so this file's own values are kept: {kept}.")
    warnings += [*_differences(taken, fitted), *(f"Of the fit: {text}" for text in told["doubts"])]
    return taken, Draws(
        tuple(paths),
        Coordinates(row["in_logarithm"], row["factor"], row["low"], row["high"], np.eye(len(paths))),
        row["centre"],
        sizes[:, None] * axes[:, ::-1] * np.sqrt(np.maximum(spreads[::-1], 0.0)),
        told["freedom"],
        {r.name: seen[r.name] for r in reactions_moved_by(taken, paths) if r.name in seen},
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
        _refuse_other_fixed_values(plan, fitted, reaction, paths)
        if plan.typed(f"{reaction}.equilibrium_constant") and plan.typed(reference):
            if whole[reference] is None:
                del whole[reference]
            elif not np.isclose(plan.value(reference), fitted.value(reference)):
                cause = "is also that of the equilibrium constant, and differs from the fit's"
                raise plan.error(reference, cause, "Use the same in both.")
        changes |= {path: typed for path, typed in whole.items() if typed is not None or plan.typed(path) is not None}
    return changes


def _refuse_other_fixed_values(plan: Plan, fitted: Plan, reaction: str, paths: list[str]) -> None:
    """Half of an Arrhenius pair holds only with the other half that it was fitted with, which may be a mere guess."""
    energy, *level = (f"{reaction}.{key}" for key in ("activation_energy", "k", "k0", "reference_temperature"))
    for half in ([energy], level):
        for path in half if not set(half) & set(paths) else ():
            if fitted.has(path) and not (
                plan.has(path) and math.isclose(plan.value(path), fitted.value(path), rel_tol=1e-4)
            ):
                cause = f"differs from the {fitted.quantities[path]} at which it was held in the fit"
                raise plan.error(path, cause, "Use the same in both, or fit it too.")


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
            own.rate is not other.rate
            or own.orders != other.orders
            or own.per != other.per
            or any(
                own.equation.net(name) != other.equation.net(name)
                for name in (*own.equation.species, *other.equation.species)
            )
        ):
            found.append(f"the equation or rate law of {own.path}")
    return [f"These differ from the fit's, and this file's are kept: {', '.join(found)}."] * bool(found)
