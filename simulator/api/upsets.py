"""The searches for a dangerous upset. `progress` is called with (runs done, runs asked for so far)."""

from collections.abc import Callable, Mapping, Sequence

from simulator.api.result import Result
from simulator.api.scenario import Scenario, plan_of
from simulator.api.studies import listed


def screen(
    scenario: Scenario,
    *,
    until: str | None = None,
    only: Sequence[str] = (),
    progress: Callable[[int, int], None] | None = None,
    engine: str = "compiled",
) -> Result:
    """Try more, less and none of every operating input, alone and in pairs, and rank what is not safe.

    `result.scenario_at(row)` is the scenario of a row of the `ranking`.

    Args:
        scenario: the reactor, from `load` or `Scenario`.
        until: the one verdict that counts as trouble.
        only: the paths or tables to screen, in place of all.
        progress: is called with (runs done, runs asked for so far).
        engine: "compiled", or "scipy" for the slow reference.

    Example:
        >>> tank = simulator.load("exothermic_cstr.toml")
        >>> found = simulator.screen(tank, only=["cooling.temperature"])
        >>> round(found.deviations["cooling.temperature"]["more"]["critical"], 1)
        303.2
    """
    from simulator.studies.screen.study import screen

    return Result(screen(plan_of(scenario), until, listed(only), engine, progress))


def worst(
    scenario: Scenario,
    within: Mapping[str, str],
    *,
    rates: Mapping[str, str] | None = None,
    measure: str | None = None,
    lowest: bool = False,
    progress: Callable[[int, int], None] | None = None,
    engine: str = "compiled",
) -> Result:
    """Search for the signal within bounds that takes T highest. The result's `scenario` holds it.

    Args:
        scenario: the reactor, from `load` or `Scenario`.
        within: a range "LO..HI" for each input that may move.
        rates: how fast an input may move, as in {"cooling.temperature": "1 K/min"}.
        measure: a variable to take highest, in place of T.
        lowest: take it lowest.
        progress: is called with (runs done, runs asked for so far).
        engine: "compiled", or "scipy" for the slow reference.

    Example:
        >>> tank = simulator.load("exothermic_cstr.toml")
        >>> found = simulator.worst(tank, {"cooling.temperature": "299..301 K"})
        >>> found.peak >= found.step_peak
        True
    """
    from simulator.studies.worst.study import worst

    return Result(worst(plan_of(scenario), within, rates or {}, measure, lowest, engine, progress))


def basin(
    scenario: Scenario,
    *,
    plane: Sequence[str] = (),
    progress: Callable[[int, int], None] | None = None,
    engine: str = "compiled",
) -> Result:
    """The starts that return, the smallest kicks that do not, the largest safe ellipse, and the cycles.

    Args:
        scenario: the reactor, from `load` or `Scenario`.
        plane: the two states to draw, across and up, as in ["C_A", "T"].
        progress: is called with (runs done, runs asked for so far).
        engine: "compiled", or "scipy" for the slow reference.

    Example:
        >>> tank = simulator.load("exothermic_cstr.toml")
        >>> found = simulator.basin(tank)
        >>> sorted(found.smallest_kick)
        ['C_A', 'C_B', 'T']
    """
    from simulator.studies.basin.study import basin

    return Result(basin(plan_of(scenario), listed(plane), engine, progress))
