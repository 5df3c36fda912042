"""Does an upset reactor come back, oscillate or run away?

The names in `__all__` are the whole public interface; the subpackages may change in any release. Results are in SI.
The examples in the docstrings use files that `reactorsim examples NAME` copies.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simulator.errors import InputError
from simulator.version import __version__

if TYPE_CHECKING:
    from simulator.api import (
        Result,
        Scenario,
        basin,
        bifurcate,
        compare,
        design,
        fit,
        load,
        margin,
        plot,
        read,
        relief,
        risk,
        rtd,
        run,
        safety,
        screen,
        show,
        steady,
        sweep,
        worst,
    )

__all__ = [
    "InputError",
    "Result",
    "Scenario",
    "__version__",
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


def __getattr__(name: str) -> Any:
    # NumPy and the rest are imported on first use, so that `reactorsim --help` is instant.
    if name in __all__:
        return getattr(import_module("simulator.api"), name)
    raise AttributeError(f"module 'simulator' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
