"""Whole sweeps, with their verdicts and their HDF5 files: python -m tests.benchmarks.sweeps"""

import json
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import simulator
from tests.benchmarks import peers
from tests.benchmarks.grids import COOLING_FAILURE, DATA

OUTAGES = {"disturbances.outage.to": "0..0.25 kg/s:{}", "disturbances.outage.duration": "0.5..12 h:{}"}
ROUNDS = 15
MEASURED = """
import json, resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(json.dumps([time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024]))
"""


def axes(*counts):
    return {path: text.format(count) for (path, text), count in zip(OUTAGES.items(), counts, strict=True)}


def timed(work, cores):
    peers.use_cores(cores)
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def against_peers(output):
    grid, scenario = COOLING_FAILURE, simulator.load(DATA / COOLING_FAILURE.file)
    ours, sample = peers.Ours(grid), peers.sample(*grid.points(100))
    exact = peers.scipy_loop(grid, ours.start, 1e-12)(*sample)
    sweep = partial(simulator.sweep, scenario, axes(250, 400), output=output)
    print(f"The first sweep, with compilation: {timed(sweep, 1):.2f} s\n")
    rows = {"reactorsim, one core": (sweep, 1, 100_000, ours), "reactorsim, two cores": (sweep, 2, 100_000, ours)}
    for name, make in (("SciPy LSODA", peers.scipy_loop), ("libRoadRunner", peers.roadrunner_loop)):
        if peer := make(grid, ours.start):
            repeats = 1 if "SciPy" in name else 20  # Each timing lasts about a second, so that all feel the same noise.
            rows[name] = (partial(peer, *np.tile(sample, repeats)), 1, repeats * peers.SAMPLE, peer)
    times = np.array([[timed(work, cores) / runs for work, cores, runs, _ in rows.values()] for _ in range(ROUNDS)])
    ratios = times / times[:, :1]
    print("| Solver | Worst error, K | µs a run, best | Over ours | µs a run, median | Over ours (range) |")
    print("|---|---|---|---|---|---|")
    for (name, (*_, solver)), seconds, ratio in zip(rows.items(), times.T, ratios.T, strict=True):
        error, best = np.abs(solver(*sample) - exact).max(), seconds.min()
        cells = [name, f"{error:.1g}", f"{best * 1e6:,.1f}", f"{best / times[:, 0].min():.3g}"]
        cells += [
            f"{np.median(seconds) * 1e6:,.1f}",
            f"{np.median(ratio):.3g} ({ratio.min():.3g} to {ratio.max():.3g})",
        ]
        print("|", " | ".join(cells), "|")


def a_million(output):
    peers.use_cores(1)
    print("\n| Runs | Whole command, s | Peak memory, MB |\n|---|---|---|")
    for counts in ((250, 400), (1000, 1000)):
        vary = [word for path, text in axes(*counts).items() for word in ("--vary", f"{path}={text}")]
        words = [
            Path(sys.executable).with_name("reactorsim"),
            "sweep",
            DATA / COOLING_FAILURE.file,
            *vary,
            "--json",
            "-o",
            output,
        ]
        seconds, memory = np.median(
            [json.loads(subprocess.check_output([sys.executable, "-c", MEASURED, *words])) for _ in range(3)], axis=0
        )
        print(f"| {np.prod(counts):,} | {seconds:.2f} | {memory:.0f} |")


def across_the_fold_and_the_hopf_point(output):
    sweep = partial(
        simulator.sweep,
        simulator.load(DATA / "seborg_step.toml"),
        {"disturbances.upset.by": "0..10 K:20001"},
        output=output,
    )
    seconds, counts = timed(sweep, 1), simulator.read(output).counts
    print(
        f"\nSteps of 0 to 10 K: {20001 / seconds:,.0f} runs a second on one core, "
        f"{counts['undecided'] / 200.01:.3f} % undecided; {counts}"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for benchmark in (against_peers, a_million, across_the_fold_and_the_hopf_point):
            benchmark(Path(folder, "sweep.h5"))
