"""Let Ctrl-C stop work that runs on other threads, or inside a library that does not listen for it."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

_Result = TypeVar("_Result")
_SECONDS_A_LOOK = 0.05
_this_thread = threading.local()


class CalledOffError(Exception):
    """Nobody waits for this thread's work any longer."""


def work_until(called_off: threading.Event) -> None:
    """From now on, `heed` raises on this thread once the event is set."""
    _this_thread.called_off = called_off


def heed() -> None:
    """Long loops call this often. Only the main thread gets KeyboardInterrupt; the others get this."""
    called_off = getattr(_this_thread, "called_off", None)
    if called_off is not None and called_off.is_set():
        raise CalledOffError


def result_of(future: "Future[_Result]") -> _Result:
    """Wait in short spells, since a long wait hears no signal on some systems."""
    while not wait([future], _SECONDS_A_LOOK).done:
        heed()
    return future.result()


def on_the_side(work: Callable[[], _Result]) -> "Future[_Result]":
    """Start work that cannot be stopped on a thread of its own, which the program does not wait for when it exits."""
    future: Future[_Result] = Future()

    def carry_out() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=carry_out, daemon=True).start()
    return future
