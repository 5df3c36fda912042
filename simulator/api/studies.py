"""The studies, as functions of a scenario. Each imports its machinery when it is first called."""

from simulator.api.result import Result
from simulator.api.scenario import Scenario, plan_of


def run(scenario: Scenario, *, engine: str = "compiled") -> Result:
    """Follow a scenario to its verdict. `engine="scipy"` takes the slow reference engine."""
    from simulator.studies.run import run

    return Result(run(plan_of(scenario), engine))
