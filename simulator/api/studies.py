"""The studies, as functions of a scenario. Each imports its machinery when it is first called."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path

from simulator.api.result import Result, fit_in
from simulator.api.scenario import Scenario, plan_of


def run(scenario: Scenario, *, engine: str = "compiled") -> Result:
    """Follow a scenario to its verdict. `engine="scipy"` takes the slow reference engine."""
    from simulator.studies.run.study import run

    return Result(run(plan_of(scenario), engine))


def steady(scenario: Scenario, *, inputs: Sequence[str] = (), outputs: Sequence[str] = ()) -> Result:
    """Every steady state, with its stability and its linear model from `inputs` (paths) to `outputs` (variables)."""
    from simulator.studies.steady import steady

    return Result(steady(plan_of(scenario), listed(inputs), listed(outputs)))


def compare(scenario: Scenario | Result, *, engine: str = "compiled") -> Result:
    """The exact linear response beside the true one, for a scenario or for the scenario of a result."""
    from simulator.studies.compare.study import compare

    return Result(compare(plan_of(scenario.scenario if isinstance(scenario, Result) else scenario), engine))


def bifurcate(scenario: Scenario, vary: Mapping[str, str]) -> Result:
    """Folds and Hopf points along one or two paths, as in `{"cooling.temperature": "290 K..320 K"}`."""
    from simulator.studies.bifurcate.study import bifurcate

    return Result(bifurcate(plan_of(scenario), vary))


def listed(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def design(scenario: Scenario, wants: Sequence[str], free: Sequence[str]) -> Result:
    """Solve for the `free` paths so that a steady state meets the `wants`, such as `["X_A=0.5", "max-rate"]`.

    The result's `scenario` is the designed one.
    """
    from simulator.studies.design import design

    return Result(design(plan_of(scenario), listed(wants), listed(free)))


def rtd(
    scenario: Scenario, *, tracer: str | PathLike[str] | None = None, tracer_keys: Mapping[str, object] | None = None
) -> Result:
    """The distribution of residence times, and for an isothermal reactor the conversions that it allows.

    `tracer` is a file with a measured response to a pulse, which then takes the place of the model's own.
    `tracer_keys` says how to read it, as for a `table` disturbance: `{"column": "outlet", "time_unit": "min"}`.
    """
    from simulator.studies.rtd.study import rtd

    return Result(rtd(plan_of(scenario), None if tracer is None else Path(tracer), tracer_keys))


def safety(
    scenario: Scenario, *, from_fit: Result | str | PathLike[str] | None = None, engine: str = "compiled"
) -> Result:
    """The assessment of a cooling failure: MTSR, TMRad, TD24 and Stoessel's class, which is `summary["class"]`."""
    from simulator.studies.safety.study import safety

    return Result(safety(plan_of(scenario), engine, fit_in(from_fit)))


def relief(
    scenario: Scenario,
    *,
    vent: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    engine: str = "compiled",
) -> Result:
    """The area of a vent that keeps P under `limits.pressure`, for vapour and for two-phase flow."""
    from simulator.studies.relief.study import relief

    return Result(relief(plan_of(scenario), vent, engine, progress))
