"""The commands that work something out."""

import sys

import click

import simulator
from simulator.cli.errors import FAILED, NOT_AS_EXPECTED, complain
from simulator.cli.job import Job, engine_option, study, vary_option

_VERDICT = click.Choice(
    ["returns", "settles", "jumps", "follows", "oscillates", "completes", "undecided", "failed", "runaway"],
    case_sensitive=False,
)


@study
@engine_option
@click.option("--expect", type=_VERDICT, metavar="VERDICT", help="Exit with status 3 if the verdict is another.")
def run(job: Job, engine: str | None, expect: str | None) -> None:
    """Follow a scenario to its verdict.

    FILE is a TOML scenario, a Python script, or a result file to run again.

    \b
    Example:
      reactorsim run cooling_failure.toml --set "disturbances.outage.duration=2 h"
    """
    result = simulator.run(job.scenario, engine=engine or "compiled")
    job.deliver(result)
    if expect and result.verdict != expect:
        complain(f"Expected {expect}, but the verdict is {result.verdict}.")
        sys.exit(NOT_AS_EXPECTED)
    if result.fate == "failed":
        complain(f"The run failed. {result.reason}")
        sys.exit(FAILED)


@study
@click.option("--input", "inputs", multiple=True, metavar="PATH", help="An input of the linear model.")
@click.option("--measure", "outputs", multiple=True, metavar="VARIABLE", help="An output of the linear model.")
def steady(job: Job, inputs: tuple[str, ...], outputs: tuple[str, ...]) -> None:
    """Find every steady state, with its stability and linear model.

    \b
    Example:
      reactorsim steady exothermic_cstr.toml
    """
    job.deliver(simulator.steady(job.scenario, inputs=inputs, outputs=outputs))


@study
@engine_option
def compare(job: Job, engine: str | None) -> None:
    """Lay the linear response over the true one, and find where they part.

    FILE is a scenario or a stored result.

    \b
    Example:
      reactorsim compare exothermic_cstr.toml --set "disturbances.upset.by=8 K"
    """
    job.deliver(simulator.compare(job.scenario, engine=engine or "compiled"))


@study
@vary_option("PATH=LO..HI", "A path and its range; give one or two.")
def bifurcate(job: Job, vary: dict[str, str]) -> None:
    """Trace the steady states along a path, with their folds and Hopf points.

    \b
    Example:
      reactorsim bifurcate exothermic_cstr.toml --vary "cooling.temperature=290 K..320 K"
    """
    job.deliver(simulator.bifurcate(job.scenario, vary))
