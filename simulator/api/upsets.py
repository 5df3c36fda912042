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

    `until` names the one verdict that counts as trouble, and `only` the paths or tables to screen.
    `result.scenario_at(row)` is the scenario of a row of the `ranking`.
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
    """Search for the signal within bounds, as in `{"cooling.temperature": "298 K..302 K"}`, that takes T highest.

    `rates` limits how fast an input may move, as in `{"cooling.temperature": "1 K/min"}`. `measure` names another
    variable, and `lowest` takes it down. The result's `scenario` holds the signal.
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

    `plane` names the two states to draw, across and up, as in `["C_A", "T"]`.
    """
    from simulator.studies.basin.study import basin

    return Result(basin(plan_of(scenario), listed(plane), engine, progress))
