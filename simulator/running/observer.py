"""What the event loop tells of a batch as it goes."""

from dataclasses import dataclass
from typing import Protocol

from simulator.arrays import Indices
from simulator.engine.contract import Runs, Steps
from simulator.model.model import Model


@dataclass(frozen=True)
class Event:
    time: float
    # Of a disturbance, a feed or a vent.
    name: str
    # "starts" or "ends"; of a disk or a valve, "opens".
    edge: str


class Observer(Protocol):
    def again(self, model: Model, which: Indices) -> "Observer":
        """These runs are to be made again, as a batch of their own, with a finer model. Returns its observer."""

    def begin(self, runs: Runs) -> None:
        """The runs are at their start, before any disturbance."""

    def steps(self, steps: Steps, runs: Runs) -> None:
        """The engine has accepted these steps."""

    def event(self, event: Event) -> None:
        """In a batch, of the first run that it happens to."""

    def end(self, runs: Runs, which: Indices) -> None:
        """These runs are at their end; what follows is only looked at."""
