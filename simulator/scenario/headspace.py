"""The structure of a vessel's headspace: what can be in it, and its vents and supplies."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Volatile:
    """Its Antoine constants are for the logarithm to this base, and for a pressure and a temperature in these units."""

    name: str
    base: float
    pascals: float = 1.0
    kelvins: float = 1.0
    zero: float = 0.0


@dataclass(frozen=True)
class Vent:
    name: str
    # "open", "disk" or "valve".
    type: str
    two_phase: bool

    @property
    def path(self) -> str:
        return f"vents.{self.name}"

    @property
    def opened(self) -> str:
        """The path of an input that is 1 once a disk or a valve has first opened."""
        return f"openings.{self.name}.opened"


@dataclass(frozen=True)
class GasFeed:
    name: str
    species: str

    @property
    def path(self) -> str:
        return f"gas_feeds.{self.name}"


@dataclass(frozen=True)
class Headspace:
    pad_gas: str
    volatiles: tuple[Volatile, ...]
    gases: tuple[str, ...]
    soluble: tuple[str, ...]
    vents: tuple[Vent, ...]
    gas_feeds: tuple[GasFeed, ...]
    # API 521's coefficient for a pool fire, in W per (m^2)^0.82; zero if there is none.
    fire: float

    @property
    def reliefs(self) -> list[Vent]:
        return [vent for vent in self.vents if vent.type != "open"]

    @property
    def insoluble(self) -> list[str]:
        return [name for name in self.gases if name not in self.soluble]

    @property
    def airborne(self) -> list[str]:
        return [*(volatile.name for volatile in self.volatiles), *self.gases]
