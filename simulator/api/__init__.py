"""The public names."""

from simulator.api.result import Result, read
from simulator.api.scenario import Scenario, load
from simulator.api.studies import bifurcate, compare, run, steady

__all__ = ["Result", "Scenario", "bifurcate", "compare", "load", "read", "run", "steady"]
