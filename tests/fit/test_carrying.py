"""A fit's errors in `risk` and `safety`, for another reactor."""

import numpy as np
import pytest
from scipy import optimize, stats

import simulator
from tests.fit.laboratory import CHARGE, ENERGY, TIMES, K, at_three_temperatures, decay, said, samples
from tests.support import R, command, command_json, shipped

AS_K0 = {"k": None, "k0": "1 1/s", "activation_energy": "20 kJ/mol"}


def plant(kelvin, changes=None):
    """Larger than the flask, and with its rate constant in the other form."""
    own = {ENERGY: "1 kJ/mol", "reactions.main.reference_temperature": "350 K", "reactor.volume": "5 m^3"}
    return decay(own | {"reactor.temperature": f"{kelvin} K", **(changes or {})})


def test_a_prefactor_and_its_energy_are_drawn_together():
    fitted = simulator.fit(at_three_temperatures(AS_K0), [K, ENERGY])
    assert fitted.correlation["reactions.main.k0"][ENERGY] > 0.999
    kelvin = np.repeat([290, 300, 310], TIMES.size)
    best, covariance = optimize.curve_fit(
        lambda t, log_k, energy: np.exp(-np.exp(log_k + energy / R * (1 / 305 - 1 / kelvin)) * t),
        *(fitted["measured_time"], fitted["measured"], [-4, 6e4]),
    )
    result = simulator.risk(plant(305), from_fit=fitted, samples=1024)
    log_k = np.log(-np.log(result["final_C_A"][:, 0]) / 300)
    assert log_k.mean() == pytest.approx(best[0], abs=1e-4)
    assert 1 <= log_k.std() / covariance[0, 0] ** 0.5 < 2
    assert "outside the temperatures" not in said(result)
    assert "outside the temperatures" in said(simulator.risk(plant(330), from_fit=fitted, samples=64))


def test_the_chance_is_that_of_the_fit_and_the_laboratory_s_charge_stays_behind():
    fitted = simulator.fit(decay(), [K, CHARGE], data=samples(times=np.linspace(1, 300, 300)))
    found = fitted.free[K]
    # X passes this by 100 s if k is more than one standard error above its value.
    bar = 1 - np.exp(-100 * (found["value"] + found["standard_error"]))
    large = decay({"reactor.volume": "5 m^3", CHARGE: "7 mol/m^3", "limits.never": f"X_A > {bar} and t < 100 s"})
    result = simulator.risk(large, from_fit=fitted)
    assert result.chances["violates"]["chance"] == pytest.approx(stats.norm.sf(1), abs=0.005)
    assert f"are left out: {CHARGE}" in said(result)
    assert result["final_C_A"] + result["final_C_B"] == pytest.approx(7)


def test_experiments_that_disagree_widen_the_draws():
    fitted = simulator.fit(decay(), K, data=[samples(f"{i}.csv", 0.009 + i / 1000, seed=i) for i in range(3)])
    result = simulator.risk(decay(), from_fit=fitted, samples=1024)
    assert result[K].std() > 0.98 * fitted.free[K]["between_experiments"] > 3 * fitted.free[K]["standard_error"]
    assert "Of the fit: The experiments disagree" in said(result)


def test_a_calorimeter_gives_an_interval_on_td24():
    command("examples", "dsc"), command("examples", "dosing")
    free = [word for key in ("k", "activation_energy", "heat_of_reaction") for word in ("--free", f"reactions.*.{key}")]
    command("fit", "dsc.toml", *free, "--starts", 24, "--json")
    found = command_json("safety", "dosing.toml", "--from", "results/dsc.fit.h5")
    ends, truth = found["intervals"]["TD24"], simulator.safety(shipped("dosing")).TD24
    assert ends["low"] < min(truth, found["TD24"]) <= max(truth, found["TD24"]) < ends["high"] < ends["low"] + 2
    assert "outside the temperatures" in " ".join(found["warnings"])


def test_what_cannot_be_carried_is_refused():
    blend = {"constants.f": 2.0, "reactions.main.rate": "f * k * C_A"}
    for fitted, reactor, words in (
        (simulator.fit(decay(blend), [K, "constants.f"], data=samples()), decay(blend), "do not tell"),
        (simulator.fit(decay(), K, data=samples()), shipped("pinene"), "none of the fitted paths"),
        (simulator.fit(decay(), K, data=samples()), plant(300), "its own temperature alone"),
        (simulator.run(decay()), decay(), "not of `fit`"),
    ):
        with pytest.raises(simulator.InputError, match=words):
            simulator.risk(reactor, from_fit=fitted)
