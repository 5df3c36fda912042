"""The temperature limit that each run is judged by."""

import numpy as np

from simulator.arrays import Floats, Values
from simulator.steady_states.search import SteadySearch
from simulator.steady_states.start import Start

ASSUMED_MARGIN = 50.0


def temperature_limit(search: SteadySearch, values: Values, start: Start, hottest: Floats) -> Floats:
    plan = search.plan
    if plan.has("limits.temperature"):
        return np.full(hottest.size, values["limits.temperature"], float)
    paths = [f"feeds.{feed}.temperature" for feed in plan.feeds if plan.quantities[f"feeds.{feed}.temperature"].given]
    paths += ["cooling.temperature"] * (
        plan.has("cooling.temperature") and plan.quantities["cooling.temperature"].given
    )
    warmest = np.fmax(hottest, start.stable_temperature)
    for path in paths:
        warmest = np.fmax(warmest, values[path])
    return np.asarray(np.minimum(warmest + ASSUMED_MARGIN, values.get("limits.boiling_point", np.inf)))
