"""The public names. `simulator` itself hands them out."""

from simulator.api.batches import margin, risk, sweep
from simulator.api.fitting import fit
from simulator.api.result import Result, read
from simulator.api.results import plot, show
from simulator.api.scenario import Scenario, load
from simulator.api.studies import bifurcate, compare, design, relief, rtd, run, safety, steady
from simulator.api.upsets import basin, screen, worst

__all__ = [
    "Result",
    "Scenario",
    "basin",
    "bifurcate",
    "compare",
    "design",
    "fit",
    "load",
    "margin",
    "plot",
    "read",
    "relief",
    "risk",
    "rtd",
    "run",
    "safety",
    "screen",
    "show",
    "steady",
    "sweep",
    "worst",
]
