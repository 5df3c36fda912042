"""The studies that make many runs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from simulator.api.result import Result, fit_in
from simulator.api.scenario import Scenario, plan_of
from simulator.errors import InputError

if TYPE_CHECKING:
    from simulator.studies.chunked.streaming import Sink


def margin(
    scenario: Scenario, vary: Mapping[str, str], *, until: str | None = None, engine: str = "compiled"
) -> Result:
    """The first value at which the verdict changes, or becomes `until`, as in `{"disturbances.upset.by": "0 K..20 K"}`.

    With a second path, that value is found at each of its values, which traces the safe boundary.
    """
    from simulator.studies.margin.study import margin

    return Result(margin(plan_of(scenario), vary, until, engine))


def sweep(
    scenario: Scenario,
    vary: Mapping[str, str | Sequence[str | float]],
    *,
    trajectories: bool = False,
    output: str | PathLike[str] | None = None,
    resume: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    engine: str = "compiled",
) -> Result:
    """Run every combination of the values, each given as "LO..HI:N", "LO..HI:N:log" or a list.

    With `output` the runs stream into that file, and `resume` finishes an interrupted study. `workers` limits the
    threads; `scheduler` is the address of a Dask cluster. `progress` is called with (runs done, runs in all).
    """
    from simulator.studies.chunked.streaming import Where
    from simulator.studies.sweep import sweep

    with _sink(output, resume) as sink:
        return Result(sweep(plan_of(scenario), vary, sink, Where(workers, scheduler, progress), engine, trajectories))


def risk(
    scenario: Scenario,
    vary: Mapping[str, str] | None = None,
    *,
    from_fit: Result | str | PathLike[str] | None = None,
    samples: int = 4096,
    seed: int = 0,
    output: str | PathLike[str] | None = None,
    resume: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    engine: str = "compiled",
) -> Result:
    """The chance of each verdict, and Sobol indices, with paths given distributions.

    Each is "uniform(LO, HI)", "normal(MEAN, STANDARD DEVIATION)" or "lognormal(MEDIAN, FACTOR)". `samples` is rounded
    up to a power of two. The other keywords are those of `sweep`.
    """
    from simulator.studies.chunked.streaming import Where
    from simulator.studies.risk import risk

    with _sink(output, resume) as sink:
        where = Where(workers, scheduler, progress)
        return Result(risk(plan_of(scenario), vary or {}, sink, where, engine, samples, seed, fit_in(from_fit)))


@contextmanager
def _sink(output: str | PathLike[str] | None, resume: bool) -> Iterator["Sink"]:
    from simulator.store.streamed import StreamedFile
    from simulator.studies.chunked.streaming import InMemory

    if output is not None:
        with StreamedFile(Path(output), resume).guarded() as file:
            yield file
    elif resume:
        raise InputError("there is no file to resume from", "Give the same `output` as before.", "resume")
    else:
        yield InMemory()
