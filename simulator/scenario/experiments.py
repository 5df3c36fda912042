"""An experiment as `fit` sees it: a scenario of its own, and what was measured of it."""

from dataclasses import dataclass

from simulator.arrays import Floats, Values
from simulator.scenario.plan import Plan
from simulator.scenario.units.unit import Unit


@dataclass(frozen=True)
class Series:
    """One measured quantity, in SI and in order of time. A time repeats for a replicate."""

    column: str
    variable: str
    times: Floats
    values: Floats
    unit: Unit
    # A standard deviation, of the logarithm if `is_relative`. None if it is to be estimated.
    error: float | None = None
    is_relative: bool = False


@dataclass(frozen=True)
class Experiment:
    name: str
    # With its own values and logged inputs, and its last time as the duration.
    plan: Plan
    series: tuple[Series, ...]
    # The paths that it sets, and those fitted for it alone, as they were typed.
    fixed: frozenset[str]
    free: tuple[str, ...]
    check_only: bool
    # What was read, for the summary.
    reading: Values
    warnings: tuple[str, ...]
