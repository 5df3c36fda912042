"""One scenario's verdict held against the oracle's answer, through the public API only."""

import time
from dataclasses import dataclass

import simulator
from tests.trust.oracle.answer import Answer
from tests.trust.oracle.judge import remembered_answer

BENIGN = ("returns", "settles", "follows", "completes")
UNDER_THE_LIMIT = (*BENIGN, "jumps", "oscillates")
# Beyond these, an agreeing word still counts as a disagreement: K, and a share of the time.
PEAK_TOLERANCE, TUBE_PEAK_TOLERANCE, TIME_TOLERANCE = 0.05, 0.5, 0.01

AGREES, UNDECIDED, CANNOT_TELL = "agrees", "undecided", "cannot tell"
FALSE_ASSURANCE, FALSE_ALARM, WRONG_WORD, WRONG_NUMBER = "false assurance", "false alarm", "wrong word", "wrong number"
BROKE = "broke"


@dataclass(frozen=True)
class Comparison:
    outcome: str
    detail: str = ""
    verdict: str | None = None
    answer: Answer | None = None
    peak_error: float | None = None
    time_error: float | None = None
    cpu_seconds: float = 0.0


def compare(tables, engine="compiled"):
    answer, began = remembered_answer(tables), time.process_time()
    result = simulator.run(simulator.Scenario(**tables), engine=engine)
    cpu_seconds, verdict, passed_at = time.process_time() - began, result.verdict, result.runaway["time"]
    if verdict == "runaway" and passed_at > answer.looked_until:
        answer = remembered_answer(tables, at_least=1.1 * passed_at)
    peak_error = time_error = None
    tolerance = TUBE_PEAK_TOLERANCE if tables["reactor"]["type"] == "pfr" else PEAK_TOLERANCE
    if answer.peak is not None and result.fate != "failed":
        peak_error = abs(result.max.get("T_hot", result.max["T"]) - answer.peak)
    if verdict == "runaway" and answer.runaway_time is not None:
        gap = max(abs(passed_at - answer.runaway_time) - answer.time_resolution, 0.0)
        time_error = gap / max(passed_at, answer.runaway_time, 1e-9)
    outcome = outcome_of(verdict, answer)
    if outcome == AGREES and ((peak_error or 0) > tolerance or (time_error or 0) > TIME_TOLERANCE):
        outcome = WRONG_NUMBER
    detail = f"{_said([verdict], passed_at)}; oracle: {_said(answer.words, answer.runaway_time) or answer.note}"
    detail += f"; the peak is off by {peak_error:.3g} K" if (peak_error or 0) > tolerance else ""
    detail += f" ({result.reason})" if verdict in ("undecided", "failed") else ""
    return Comparison(outcome, detail, verdict, answer, peak_error, time_error, cpu_seconds)


def outcome_of(verdict, answer):
    if verdict == "undecided":
        return UNDECIDED
    if verdict == "failed":
        return BROKE
    if not answer.words:
        return CANNOT_TELL
    if verdict in answer.words:
        return AGREES
    if "runaway" in answer.words and verdict in UNDER_THE_LIMIT:
        return FALSE_ASSURANCE
    return FALSE_ALARM if verdict == "runaway" else WRONG_WORD


def _said(words, passed_at):
    return " or ".join(words) + ("" if passed_at is None else f" at {passed_at:.6g} s")
