"""Why a run cannot be taken any further."""

from enum import IntEnum, auto

import numpy as np

from simulator.arrays import Indices


class Halt(IntEnum):
    NONE = 0
    # All that follow it stop a run at once; this one lets the events of its instant be carried out.
    STOP_CONDITION = auto()
    # Its budget of steps, or of stops at conditions, is spent.
    OUT_OF_STEPS = auto()
    OUT_OF_STOPS = auto()
    SOLVER_STUCK = auto()
    FAULT = auto()
    CHATTER = auto()
    NO_STARTING_STATE = auto()
    IMPOSSIBLE_VALUE = auto()


class Halts:
    """One entry a run."""

    def __init__(self, count: int) -> None:
        self.why = np.zeros(count, np.int8)
        # The place of the fault among the model's, or of the disturbance among the scenario's.
        self.culprit = np.zeros(count, np.intp)

    def add(self, which: Indices, why: Halt, culprit: int = 0) -> None:
        """The first reason stands."""
        if which.size:
            which = which[self.why[which] == Halt.NONE]
            self.why[which], self.culprit[which] = why, culprit
