"""Seeded random reactors: several reactions, every kind of cooling, controllers, timed and triggered disturbances."""

import numpy as np

import simulator


def random_tables(seed):
    """All in SI, so that a test can read the numbers back."""
    rng = np.random.default_rng(seed)

    def spread(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    kind = str(rng.choice(["cstr", "batch", "semibatch"], p=[0.7, 0.15, 0.15]))
    tau, base, capacity = spread(60, 3600), rng.uniform(300, 350), 2e6
    rise = spread(30, 300)

    def reaction(equation, order, speed, at, heat):
        unit = "1/s" if order == 1 else "m^3/(mol s)"
        return {
            "equation": equation,
            "k": f"{speed / tau / 1000 ** (order - 1)} {unit}",
            "reference_temperature": f"{at} K",
            "activation_energy": f"{rng.uniform(6000, 13000)} K",
            "heat_of_reaction": f"{-heat * capacity / 1000} J/mol",
        }

    first = reaction(
        *[("A -> B", 1), ("A -> B", 1), ("A + E -> B", 2)][rng.integers(3)], spread(0.05, 2), base + 10, rise
    )
    reactions = {"first": first}
    if rng.random() < 0.5:
        reactions["second"] = reaction("B -> C", 1, spread(0.05, 1), base + rng.uniform(40, 120), spread(20, 400))
    if rng.random() < 0.3:
        reactions["side"] = reaction("2 A -> D", 2, spread(0.01, 0.5), base + 20, rng.uniform(-20, 80))
    supply = {"A": "1000 mol/m^3", **({"E": "1500 mol/m^3"} if "E" in first["equation"] else {})}
    conductance = spread(0.5, 10) * capacity / tau
    cooling = {"UA": f"{conductance} W/K", "temperature": f"{base - rng.uniform(0, 15)} K"}
    if rng.random() < 0.55:
        cooling |= {"flow": f"{spread(2, 20) * conductance / 4000} kg/s", "heat_capacity": "4000 J/(kg K)"}
        cooling |= {"holdup": f"{spread(20, 200)} kg"} if rng.random() < 0.65 else {}
    tables = {
        "reactor": {"type": kind, "volume": "1 m^3", "heat_capacity": f"{capacity} J/(m^3 K)"},
        "reactions": reactions,
        "cooling": cooling,
        "start": {"temperature": f"{base} K", **({"steady": True} if kind == "cstr" else {})},
        "limits": {"temperature": f"{base + rng.uniform(40, 160)} K"},
        "run": {"duration": f"{tau * spread(3, 20)} s"},
    }
    if kind == "batch":
        tables["start"]["concentrations"] = supply
    else:
        feed = {"flow": f"{1 / tau} m^3/s", "temperature": f"{base} K", "concentrations": supply}
        tables["feeds"] = {"main": feed | ({"volume": f"{rng.uniform(0.5, 2)} m^3"} if kind == "semibatch" else {})}
    if rng.random() < 0.3:
        loop = {"measure": "T", "adjust": "cooling.temperature", "setpoint": f"{base + rng.uniform(0, 25)} K"}
        loop |= {"gain": spread(0.5, 10), "min": f"{base - 40} K", "max": f"{base + 30} K"}
        loop |= {"integral_time": f"{tau * spread(0.3, 3)} s"} if rng.random() < 0.7 else {}
        loop |= {"sensor_lag": f"{tau * spread(0.01, 0.3)} s"} if rng.random() < 0.5 else {}
        tables["controllers"] = {"TC": loop}
    targets = [("cooling.temperature", f"{rng.uniform(-10, 25)} K"), ("cooling.UA", f"{rng.uniform(-95, 30)} %")]
    if kind != "batch":
        targets += [
            ("feeds.main.flow", f"{rng.uniform(-60, 100)} %"),
            ("feeds.main.temperature", f"{rng.uniform(-20, 30)} K"),
        ]
    upsets = {}
    for i in rng.permutation(len(targets))[: rng.integers(1, 3)]:
        shape = str(rng.choice(["step", "pulse", "ramp"]))
        upset = {"type": shape, "target": targets[i][0], "by": targets[i][1], "at": f"{tau * rng.uniform(0, 2)} s"}
        upsets[f"upset{i}"] = upset | ({} if shape == "step" else {"duration": f"{tau * spread(0.2, 5)} s"})
    if kind != "batch" and rng.random() < 0.3:
        trip = {"type": "step", "target": "feeds.main.concentrations.A", "to": f"{rng.uniform(0, 500)} mol/m^3"}
        upsets["trip"] = trip | {
            "when": f"T > {base + rng.uniform(15, 50)} K",
            "delay": f"{tau * rng.uniform(0, 0.3)} s",
        }
    return tables | {"disturbances": upsets}


def random_scenario(seed):
    return simulator.Scenario(**random_tables(seed))
