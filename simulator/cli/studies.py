"""The commands that work something out."""

import sys

import click

import simulator
from simulator.cli.errors import FAILED, NOT_AS_EXPECTED, complain
from simulator.cli.job import Job, engine_option, study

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
