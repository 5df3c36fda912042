from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import simulator
from simulator.api.scenario import plan_of
from tests.support import both_engines, run, scenario, tank

TIMES, VALUES = [0, 60, 360], [300, 300.5, 302]


def table_of(content, name="log.csv", **keys):
    if content is not None:
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return plan_of(scenario("seborg_table", file=str(Path(name).resolve()), **keys)).disturbances[0].table


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("time [min],T [K]\n0,300\n1,300.5\n6,302\n", {}),
        ("\ufefftime (s); T (°C);\r\n0; 26,85;\r\n60; 27,35;\r\n;;\r\n360; 28,85;\r\n", {}),
        (
            "Plant 2, log\n\nt\tTI-1\nh\tdegF\n0\t80.33\n0.0166666666667\t81.23\n0.1\t83.93\nEnd of export".encode(
                "utf-16"
            ),
            {},
        ),
        ('sep=,\n"time in min","T, K"\n"0","300"\n"1","300,5"\n"6","302"\n', {}),
        ("time [min]  T [K]\n0  300\n1  300.5\n6  302\n", {}),
        (
            "Stamp,T [K]\n2026-03-29T01:58+01:00,300\n2026-03-29T01:59+01:00,300.5\n2026-03-29T03:04:00+02:00,302",
            {},
        ),
        ("Date,Time,T_K\n12/31/2025,11:58 PM,300\n12/31/2025,11:59 PM,300.5\n1/1/2026,12:04 AM,302", {}),
        (
            (
                "Stamp,T [K],Quality\n24-Mar-26 10:00:00,300,Good\n24-Mar-26 "
                "10:01:00,300.5,Good\n24-Mar-26 10:06:00,302,Good"
            ),
            {},
        ),
        ("Stamp,T [K]\n01/02/2026 23:58,300\n01/02/2026 23:59,300.5\n02/02/2026 00:04,302", {"dates": "day first"}),
        ("row,t [min],TI-1 [K],TI-2 [K]\n1,0,1,300\n2,1,2,300.5\n3,3,3,\n4,6,4,302", {"column": "ti-2"}),
        ("t [min],F [L/s],T [K]\n0,1,300\n1,1,300.5\n6,1,302", {}),
        ("Note,T [K],t [min]\nok,300,0\nok,300.5,1\nok,302,6\n,902.5,Total", {}),
        ("t,T\n0 min,300 K\n1 min,300.5 K\n6 min,302 K", {}),
        ("t [ms];T [K]\n0;300\n60.000;300,5\n360.000;302", {}),
        ("0,300\n1,300.5\n6,302", {"unit": "K", "time_unit": "min"}),
    ],
)
def test_tables_as_they_are_exported(content, keys):
    table = table_of(content, **keys)
    assert (table.times, table.values) == (pytest.approx(TIMES), pytest.approx(VALUES))


def test_timestamps_count_from_the_first_row_even_if_it_has_no_value():
    assert table_of("Stamp,T [K]\n10:00:00,\n10:01:00,300\n10:02:00,301").times.tolist() == [60, 120]


def test_a_workbook_with_timestamps_and_several_sheets():
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    for name, shift in (("Monday", 0), ("Tuesday", 5)):
        sheet = book.create_sheet(name)
        sheet.append([None, "Time", "TI-1 (K)"])
        for t, value in zip(TIMES, VALUES, strict=True):
            sheet.append([None, datetime(2026, 1, 5) + timedelta(seconds=t), value + shift])
    book.save("log.xlsx")
    table = table_of(None, "log.xlsx", sheet="Monday")
    assert (table.times, table.values) == (pytest.approx(TIMES), pytest.approx(VALUES))
    with pytest.raises(simulator.InputError, match="several sheets"):
        table_of(None, "log.xlsx")


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("t [s],T [K]\n0,300\n60,301\n30,302", "row 4: the time goes backwards"),
        ("Stamp,T [K]\n01/02/2026 23:59,300\n02/02/2026 00:04,302", "'02/02/2026 00:04' is ambiguous"),
        ("t [s];T [K]\n0;300\n1,000;302", "'1,000' is ambiguous"),
        ("t [s],T\n0,300\n1,302", "no unit for a temperature"),
        ("t [s],a [K],b [K]\n0,300,300\n1,302,302", "several columns"),
        ("t [s],T [K]\n0,300\n1,Bad\n2,302", "row 3: 'Bad' is not a number"),
        ("t [s],T [K]\n0,300,5\n1,302,5", "decimal marks"),
        ("t [s],T [K]\n0,300\n1,-5", "impossible"),
        ("t [h],T [K]\n0,300\n1e308,302", "beyond any physical size"),
        ("t [s],T [K]\n", "no rows"),
        ("PK\x03\x04 broken", "cannot be read as an xlsx"),
    ],
)
def test_bad_tables_name_the_row_and_the_cause(content, says):
    with pytest.raises(simulator.InputError, match=says):
        table_of(content)


@both_engines
def test_a_table_equals_the_ramp_that_it_draws(engine):
    ramp = run("seborg", {}, engine, type="ramp", duration="10 min").max["T"]
    for file in ("coolant.csv", "coolant_export.csv"):
        assert run("seborg_table", {}, engine, file=file).max["T"] == pytest.approx(ramp, abs=1e-4)


@pytest.mark.parametrize("hold", [False, True])
def test_a_hundred_thousand_rows_are_followed_and_stored(hold):
    times, values = np.arange(100_000) / 100, np.random.default_rng(0).uniform(0, 2, 100_000).round(4)
    Path("log.csv").write_text(
        "t [s],A [mol/m^3]\n" + "".join(f"{t},{c}\n" for t, c in zip(times, values, strict=True))
    )
    logged = {"type": "table", "target": "feeds.main.concentrations.A", "file": "log.csv", "hold": hold}
    simulator.run(tank(disturbances={"log": logged})).save("a.h5")
    Path("log.csv").unlink()
    result = simulator.run(simulator.read("a.h5").scenario)
    means = values if hold else np.r_[(values[:-1] + values[1:]) / 2, values[-1]]
    assert result.final["C_A"] == pytest.approx(
        np.exp(-10) + means @ (np.exp((times + 0.01 - 1000) / 100) * -np.expm1(-1e-4)), abs=1e-7
    )
