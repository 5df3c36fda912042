"""The public names."""

from simulator.api.result import Result, read
from simulator.api.scenario import Scenario, load
from simulator.api.studies import run

__all__ = ["Result", "Scenario", "load", "read", "run"]
