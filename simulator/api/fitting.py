"""From measurements to values."""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

from simulator.api.result import Result
from simulator.api.scenario import Scenario, plan_of
from simulator.api.studies import listed


def fit(
    scenario: Scenario,
    free: Sequence[str] = (),
    *,
    data: str | PathLike[str] | Sequence[str | PathLike[str]] = (),
    starts: int | None = None,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
    engine: str = "compiled",
) -> Result:
    """Fit values to measurements, and say how well each is known."""
    from simulator.studies.fit.study import fit

    files = [Path(file) for file in ([data] if isinstance(data, str | PathLike) else data)]
    return Result(fit(plan_of(scenario), listed(free), files, starts, seed, engine, progress))
