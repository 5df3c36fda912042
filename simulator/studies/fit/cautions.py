"""Where the standard errors and the intervals of a fit should not be believed."""

from collections.abc import Sequence

import numpy as np
from scipy.special import fdtrc

from simulator.arrays import Floats
from simulator.running.trajectory import Trajectory
from simulator.studies.fit.descent import Surface
from simulator.studies.fit.problem import Problem
from simulator.studies.fit.uncertainty import Curvature, inverted

# Chance alone gives so many standard errors of a correlation, or such a disagreement, once in a thousand times.
_BEYOND_CHANCE, _RARELY = 3.1, 1e-3
_SLIGHT, _COMPLETE = 0.2, 0.9
# A reaction is seen between these shares of its whole progress in an experiment.
_SEEN = (0.005, 0.995)


def correlation_in_time(problem: Problem, residuals: Floats) -> float:
    """Of each residual with the next, over all series. Zero unless it is beyond chance."""
    neighbours = problem.of_series[1:] == problem.of_series[:-1]
    # A short series that is well fitted must not hide a long one that is not, nor a noisy one a precise one.
    sizes = np.sqrt(
        np.bincount(problem.of_series, residuals**2)[problem.of_series]
        / np.bincount(problem.of_series)[problem.of_series]
    )
    even = residuals / np.maximum(sizes, 1e-300)
    products = np.bincount(problem.of_series[1:], even[1:] * even[:-1] * neighbours, problem.of_series.max() + 1)
    counts = np.bincount(problem.of_series)
    found = np.r_[products.sum() / counts.sum(), products / np.maximum(counts, 1)]
    bar = (_BEYOND_CHANCE + np.r_[0.0, np.full(counts.size, 0.5)]) / np.sqrt(np.r_[counts.sum(), np.maximum(counts, 1)])
    return float(found[(found > bar) & (found > _SLIGHT)].max(initial=0.0))


def widening(correlation: float, measurements: int) -> float:
    """The factor on a variance, for residuals that each carry on a share of the last."""
    return float(min((1 + correlation) / max(1 - correlation, 1e-9), measurements / 2)) if correlation else 1.0


def experiments_disagree(surface: Surface, curvature: Curvature) -> bool:
    """Chow's test: would values of their own fit them better than chance allows?"""
    of_experiment, explained, ranks = surface.problem.of_experiment, 0.0, 0
    for experiment in np.unique(of_experiment):
        slopes = curvature.slopes * (of_experiment == experiment)
        inverse, rank, _, _ = inverted(surface, slopes)
        pull = slopes @ curvature.residuals
        explained, ranks = explained + pull @ inverse @ pull, ranks + rank
    further, left = ranks - (of_experiment.size - curvature.freedom), of_experiment.size - ranks
    rest = curvature.variance * curvature.freedom - explained
    return (
        further > 0
        and left > 0
        and rest > 0
        and bool(fdtrc(further, left, explained / further / (rest / left)) < _RARELY)
    )


def unfinished_reactions(problem: Problem, courses: Sequence[Trajectory]) -> dict[str, float]:
    """Of those whose heat is fitted: how far each gets, where no experiment in a closed vessel sees it out."""
    reached: dict[str, float] = {}
    for replica, places, path in zip(problem.replicas, problem.places, courses, strict=True):
        model, plan = replica.model, replica.model.plan
        for reaction in plan.reactions if not replica.experiment.check_only and not plan.flow_reactor else ():
            used = [name for name in plan.species if reaction.coefficient(name) < 0 and name not in plan.gases]
            if f"{reaction.path}.heat_of_reaction" in places and used and not reaction.equation.reversible:
                done = path.integrals([model.variables[f"r_{reaction.name}"] * model.variables["V"]])[0]
                amounts = path.at((model.variables[f"N_{name}"] for name in used), path.end[-1:])[:, 0]
                left = max((amounts / [-reaction.coefficient(name) for name in used]).min(), 0.0)
                reached[reaction.name] = max(reached.get(reaction.name, 0.0), done / (done + left or 1.0))
    return {name: share for name, share in reached.items() if share < _COMPLETE}


def temperatures_seen(problem: Problem, courses: Sequence[Trajectory]) -> list[float]:
    """The lowest and the highest at which the fitted reactions were under way while they were measured."""
    found = []
    for i, (replica, path) in enumerate(zip(problem.replicas, courses, strict=True)):
        if replica.experiment.check_only:
            continue
        model, first = replica.model, min(series.times[0] for series in replica.experiment.series)
        fitted = [r for r in model.plan.reactions if any(p.startswith(f"{r.path}.") for p in problem.places[i])]
        rates = [abs(model.variables[f"r_{reaction.name}"]) for reaction in fitted or model.plan.reactions]
        temperature, *paces = path.on_nodes([model.variables["T"], *rates]).mean(axis=1)
        seen = np.zeros(temperature.size, bool) if paces else np.ones(temperature.size, bool)
        for pace in paces:
            progress = np.cumsum(gains := pace * path.length)
            seen |= (progress > _SEEN[0] * progress[-1]) & (progress - gains < _SEEN[1] * progress[-1])
        found += temperature[seen & (path.end >= first)].tolist() or temperature[-1:].tolist()
    return [min(found), max(found)]
