"""The oracle's answer for a scenario's tables."""

import dataclasses
import hashlib
import json
import os

from tests.trust.oracle.answer import Answer, CannotTell
from tests.trust.oracle.cache import FOLDER
from tests.trust.oracle.closed import judge_closed
from tests.trust.oracle.coupled_tubes import judge_coupled_tube
from tests.trust.oracle.run import RanAway
from tests.trust.oracle.tanks import judge_tank
from tests.trust.oracle.tubes import judge_tube


def judge(tables, at_least=0.0):
    """A stirred tank with flow is followed to the time `at_least`, whatever the evidence before then."""
    vessel = tables["reactor"]["type"]
    try:
        if vessel == "cstr":
            return judge_tank(tables, at_least)
        if vessel != "pfr":
            return judge_closed(tables)
        coupled = "controllers" in tables or "holdup" in tables["cooling"]
        return judge_coupled_tube(tables) if coupled else judge_tube(tables)
    except RanAway as passed:
        return Answer(("runaway",), runaway_time=passed.time)
    except CannotTell as reason:
        return Answer((), note=str(reason))


def remembered_answer(tables, at_least=0.0):
    """As `judge`, but kept on disk."""
    key = hashlib.sha256(json.dumps([tables, at_least]).encode()).hexdigest()[:24]
    file = FOLDER / "answers" / f"{key}.json"
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        draft = file.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps(dataclasses.asdict(judge(tables, at_least))))
        draft.replace(file)
    kept = json.loads(file.read_text())
    return Answer(**kept | {"words": tuple(kept["words"])})
