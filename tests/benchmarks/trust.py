"""Both engines against the hand-written oracle on random scenarios: python -m tests.benchmarks.trust [COUNT]"""

import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import simulator
from tests.oracle import Oracle
from tests.random_scenarios import random_tables


def examine(seed):
    """(The compiled engine's verdict, SciPy's, the oracle's, each engine's error in the peak)."""
    tables = random_tables(seed)
    ours, reference = (simulator.run(simulator.Scenario(**tables), engine=engine) for engine in ("compiled", "scipy"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        word, peak = Oracle(tables).judge(ours.start)
    return ours.verdict, reference.verdict, word, [abs(result.max["T"] - peak) for result in (ours, reference)]


def agrees(verdict, word):
    return verdict == word or (word == "rests" and verdict in ("settles", "jumps"))


def main(count):
    counts, errors, agreeing = Counter(), [], 0
    with ProcessPoolExecutor() as pool:
        for seed, (ours, reference, word, error) in enumerate(pool.map(examine, range(count))):
            counts[ours] += 1
            print(f"{seed + 1} done", end="\r", file=sys.stderr)
            errors.append(error)
            agreeing += ours == reference and agrees(ours, word)
            if ours != reference or not agrees(ours, word) or max(error) > 0.05:
                print(
                    f"seed {seed}: compiled {ours}, scipy {reference}, oracle {word}; peak errors {np.round(error, 4)}",
                    flush=True,
                )
    print(f"{agreeing} of {count} agree three ways: {dict(counts)}")
    print("Error of the peak (compiled, scipy), K: median", np.median(errors, axis=0), "worst", np.max(errors, axis=0))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
