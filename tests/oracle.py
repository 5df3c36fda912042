"""The random scenarios solved a second way: equations written out by hand, and one very long, tight SciPy run.

It shares no code with the package. Only the starting state is taken from a result, and it is checked to be steady.
"""

import contextlib
import math

import numpy as np
from scipy.integrate import solve_ivp

SPECIES = "ABCDE"
REACTIONS = {
    "A -> B": ("A", [-1, 1, 0, 0, 0]),
    "A + E -> B": ("AE", [-1, 1, 0, 0, -1]),
    "B -> C": ("B", [0, -1, 1, 0, 0]),
    "2 A -> D": ("AA", [-2, 0, 0, 1, 0]),
}
RESIDENCE_TIMES = 400


def number(text):
    return float(str(text).split()[0])


class Oracle:
    """The states are the five concentrations, T, Tj, V, the sensor and the controller's integral."""

    def __init__(self, tables):
        self.kind, self.cooling = tables["reactor"]["type"], {k: number(v) for k, v in tables["cooling"].items()}
        self.duration, self.limit = number(tables["run"]["duration"]), number(tables["limits"]["temperature"])
        self.reactions = [
            (
                [SPECIES.index(s) for s in REACTIONS[r["equation"]][0]],
                REACTIONS[r["equation"]][1],
                *(number(r[key]) for key in ("k", "activation_energy", "reference_temperature", "heat_of_reaction")),
            )
            for r in tables["reactions"].values()
        ]
        self.feed = tables.get("feeds", {}).get("main", {"flow": 0, "temperature": 0, "concentrations": {}})
        self.fed = [number(self.feed["concentrations"].get(s, 0)) for s in SPECIES]
        loop = tables.get("controllers", {}).get("TC", {})
        self.loop = {key: number(value) for key, value in loop.items() if key not in ("measure", "adjust")}
        self.trip = tables["disturbances"].get("trip")
        self.upsets = [
            (u["type"], u["target"], number(u["by"]), number(u["at"]), number(u.get("duration", "inf")))
            for u in tables["disturbances"].values()
            if "by" in u
        ]

    def inputs(self, t, middle):
        """`middle` lies inside the present stretch, and says which side of each edge is meant."""
        changes = dict.fromkeys(["cooling.temperature", "cooling.UA", "feeds.main.flow", "feeds.main.temperature"], 0.0)
        for shape, target, size, at, length in self.upsets:
            if middle > at:
                changes[target] += size * (
                    (t - at) / length
                    if shape == "ramp" and middle < at + length
                    else shape == "ramp" or middle < at + length
                )
        return changes.values()

    def rates(self, t, y, middle, tripped, flowing):
        *c, temperature, jacket, volume, sensor, integral = y.tolist()
        warmer, fouling, faster, warmer_feed = self.inputs(t, middle)
        coolant, conductance, loop = self.cooling["temperature"], self.cooling["UA"] * (1 + fouling / 100), self.loop
        sensing = integrating = heating_jacket = 0.0
        if loop:
            sensing = (temperature - sensor) / loop.get("sensor_lag", math.inf)
            error = loop["setpoint"] - (sensor if "sensor_lag" in loop else temperature)
            wanted = coolant + loop["gain"] * error + integral
            coolant = min(max(wanted, loop["min"]), loop["max"])
            integrating = (loop["gain"] * error + coolant - wanted) / loop.get("integral_time", math.inf)
        coolant, carried = coolant + warmer, 4000 * self.cooling.get("flow", 0)
        if "holdup" in self.cooling:
            wall = conductance * (jacket - temperature)
            heating_jacket = (carried * (coolant - jacket) - wall) / (4000 * self.cooling["holdup"])
        else:
            wall = (-carried * math.expm1(-conductance / carried) if carried else conductance) * (coolant - temperature)
        flow = flowing * number(self.feed["flow"]) * (1 + faster / 100)
        fed = [number(self.trip["to"]), *self.fed[1:]] if tripped else self.fed
        change = [flow / volume * (a - b) for a, b in zip(fed, c, strict=True)]
        heating = flow / volume * (number(self.feed["temperature"]) + warmer_feed - temperature) + wall / (2e6 * volume)
        for factors, net, k, energy, reference, heat in self.reactions:
            rate = k * math.exp(energy * (1 / reference - 1 / max(temperature, 50))) * math.prod(c[i] for i in factors)
            change = [old + n * rate for old, n in zip(change, net, strict=True)]
            heating -= heat * rate / 2e6
        return [*change, heating, heating_jacket, flow * (self.kind == "semibatch"), sensing, integrating]

    def judge(self, start):
        """(The verdict, with `rests` for returns, settles and jumps elsewhere; the peak over the duration)."""
        temperature, closed = start["T"], self.kind != "cstr"
        y = np.array(
            [*(start.get(f"C_{s}", 0.0) for s in SPECIES), temperature, start.get("Tj", 0.0), 1.0, temperature, 0.0]
        )
        tau = self.duration if closed else 1 / number(self.feed["flow"])
        if not closed:
            if "integral_time" in self.loop:
                y[9] = start["cooling.temperature"] - self.cooling["temperature"]
            assert np.abs(self.rates(0, y, -1, False, True)).max() * tau < 1e-5, "the start is not steady"
        edges = sorted(
            {self.duration, *(at for *_, at, _ in self.upsets), *(at + n for *_, at, n in self.upsets if n < math.inf)}
        )
        end = self.duration + max(86400, 10 * self.duration) if closed else edges[-1] + RESIDENCE_TIMES * tau
        first, t, trips_at, flowing, times, temperatures = y, 0.0, math.inf, True, [0.0], [temperature]
        level, full = (
            number(self.trip["when"][3:]) if self.trip else math.inf,
            1 + number(self.feed.get("volume", "inf")),
        )
        while t < end:
            if trips_at == math.inf and y[5] >= level - 1e-9:
                trips_at = t + number(self.trip["delay"])
            flowing = flowing and y[7] < full - 1e-11
            stop = min(edge for edge in (*edges, trips_at, end) if edge > t)
            arguments = ((t + stop) / 2, t >= trips_at, flowing)
            if not closed and stop <= min(trips_at, *(at for *_, at, _ in self.upsets)):
                t = stop  # Nothing has happened yet, and round-off must not.
                continue
            events = []
            for index, value, armed in ((5, level, trips_at == math.inf), (7, full, flowing)):
                if armed and value < math.inf:
                    events.append(lambda t, y, *_, index=index, value=value: y[index] - value)
                    events[-1].terminal = True
            path, near_summits = self.integrate((t, stop), y, arguments, events)
            times += [*(t + path.t), *(t + near_summits)]
            temperatures += [*path.y[5], *path.sol(near_summits)[5]]
            t, y = stop if path.status == 0 else t + path.t[-1], path.y[:, -1]
        times, temperatures = np.array(times), np.array(temperatures)
        peak = temperatures[times <= self.duration * (1 + 1e-14)].max()
        if temperatures.max() > self.limit:
            return "runaway", peak
        if closed:
            return "completes", peak
        late, earlier = (
            np.ptp(np.r_[y[5], temperatures[(times > end - b * tau) & (times <= end - a * tau)]])
            for a, b in ((0, 60), (120, 180))
        )
        if late > 0.01:
            return "oscillates" if late > 0.99 * earlier else "still moving", peak
        return "returns" if np.abs(y - first)[:6].max() < 1e-3 else "rests", peak

    def integrate(self, span, y, arguments, events):
        # The step is bounded so that a state which is only just unstable is not damped by the method.
        options = {
            "args": arguments,
            "rtol": 1e-10,
            "atol": 1e-10,
            "max_step": np.inf if self.kind != "cstr" else 0.5 / number(self.feed["flow"]),
        }
        calls, reached, method = 0, (0.0, y[5]), ""

        def rates(s, y, *arguments):
            nonlocal calls, reached
            calls += 1
            # LSODA can crawl for ever: mid-runaway, or on a slow manifold that it does not see to be stiff.
            if method == "LSODA" and calls % 10_000 == 0:
                if s - reached[0] < 2e-3 * (span[1] - span[0]) or abs(y[5] - reached[1]) < 1e-3:
                    raise FloatingPointError
                reached = s, y[5]
            return self.rates(span[0] + s, y, *arguments)

        # Time counts from the start of the stretch. Radau gives up where LSODA stalls, and the next stretch goes on.
        for method in ("LSODA", "Radau"):
            with contextlib.suppress(FloatingPointError):
                path = solve_ivp(
                    rates, (0, span[1] - span[0]), y, method, events=events or None, dense_output=True, **options
                )
                if path.success:
                    break
        assert path.t.size > 1, path.message
        summits = 1 + np.flatnonzero((path.y[5, 1:-1] >= path.y[5, :-2]) & (path.y[5, 1:-1] > path.y[5, 2:]))
        near = [
            np.linspace(path.t[i - 1], path.t[i + 1], 41)
            for i in {*summits[:3], *summits[np.argsort(path.y[5, summits])[-3:]]}
        ]
        return path, np.concatenate([path.t[-1:], *near])
