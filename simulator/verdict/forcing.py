"""The endless forcing that acts on some runs: its time scales, and the inputs about which it swings."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from simulator.arrays import Floats, Indices, Values
from simulator.model import naming
from simulator.model.signals import ACTIVE, ENDED
from simulator.running.motion import Motion

_MOST_MULTIPLES = 12


@dataclass(frozen=True)
class Forcing:
    """One entry a run; 0 where there is no such thing."""

    # The period after which all of it repeats: NaN with noise, or if that is over twelve of the longest.
    common_period: Floats
    # Of any one part, or of the beat between two.
    longest_period: Floats
    longest_noise_interval: Floats


def forcing_of(motion: Motion, which: Indices) -> Forcing:
    periods, interval = [], np.zeros(which.size)
    for timeline in motion.schedule.timelines:
        acting = (timeline.is_forcing() & timeline.has_effect)[which]
        if timeline.upset.type == "noise":
            interval = np.maximum(interval, np.where(acting, timeline.setting("interval")[which], 0.0))
        elif timeline.endless:
            periods.append(np.where(acting, timeline.period[which], 0.0))
    common = np.zeros(which.size)
    for period in periods:
        common = np.where(period > 0, _common_period(common, period), common)
    with np.errstate(all="ignore"):
        beats = [np.where(np.abs(a - b) > 1e-9 * a, a * b / np.abs(a - b), 0.0) for a, b in combinations(periods, 2)]
    longest = np.max([np.nan_to_num(common), *periods, *beats], axis=0)
    return Forcing(np.where(interval > 0, np.nan, common), longest, interval)


def _common_period(a: Floats, b: Floats) -> Floats:
    """The least common multiple, or NaN. Zero stands for no period yet."""
    with np.errstate(all="ignore"):
        longer, shorter = np.maximum(a, b), np.minimum(a, b)
        common = np.full(a.size, np.nan)
        for multiple in range(_MOST_MULTIPLES, 0, -1):
            ratio = multiple * longer / shorter
            common = np.where(np.abs(ratio - np.rint(ratio)) < 1e-9, multiple * longer, common)
        return np.where(a == 0, b, common)


def mean_inputs(motion: Motion, which: Indices) -> Values:
    """The present values, with no sine and no noise, and with each pulse train spread evenly over its period."""
    model, endless = motion.model, [timeline for timeline in motion.schedule.timelines if timeline.endless]
    unforced = motion.runs.values(which) | {naming.phase(timeline.upset): ENDED for timeline in endless}
    off = model.with_inputs(unforced)
    mean = dict(off)
    for timeline in endless:
        if timeline.is_train:
            upset = timeline.upset
            on = model.with_inputs(unforced | {naming.phase(upset): ACTIVE, naming.ticks(upset): 0.0})
            share = (timeline.is_forcing() * timeline.length / timeline.every)[which]
            mean |= {name: mean[name] + share * (on[name] - off[name]) for name in model.signals.inputs}
    return mean
