"""Runs that come back to a set point."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from sbd_lab.app.analysing.datasets import run_dataset
from sbd_lab.diode import DEVICES
from sbd_lab.procedures import CurveStarted, PointTaken

RELEASED = Path(__file__).parents[1] / "files/format-1"
HASTY = {"diode_thermometer": False, "dwell": 20}


def measured(lab):
    return [
        (event.entry.set_point, event.entry.direction)
        for event in lab.events
        if isinstance(event, CurveStarted)
    ]


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [
        ({"points": [292, 289, 292]}, [(292, "down"), (289, "down"), (292, "up")]),
        (
            {"points": [289, 292], "there_and_back": True},
            [(292, "down"), (289, "down"), (292, "up")],
        ),
        ({"points": [292], "repeats": 2}, [(292, "down")] * 2),
    ],
)
def test_a_set_point_can_be_measured_again(lab, wanted, expected):
    assert lab.sweep(temperature=wanted).run().status == "finished"
    assert measured(lab) == expected
    dataset = run_dataset(lab.run)
    assert (dataset.revisits.agree, len(dataset.analysis.fits)) == (True, len(expected))


def test_there_and_back_resumes_on_the_way_that_it_was_going(lab):
    wanted = {"points": [292, 289, 286], "there_and_back": True}

    def stop(event, sweep):
        if isinstance(event, PointTaken) and len(measured(lab)) == 4:
            sweep.request_stop()

    lab.sweep(on_event=stop, temperature=wanted).run()
    lab.events.clear()
    lab.sweep(resume=True, temperature=wanted).run()
    assert [set_point for set_point, _ in measured(lab)] == [289, 292]


def test_a_lagging_thermometer_shows_and_the_directions_are_kept_apart(make_lab, cli):
    lab = make_lab("keithley-2400", sample_lag=60.0)
    lab.sweep(
        temperature={
            "start": 290,
            "stop": 270,
            "step": 5,
            "points": None,
            "there_and_back": True,
            **HASTY,
        }
    ).run()
    both = json.loads(cli("analyze", lab.folder, "--json").out)
    assert (both["revisits"]["cause"], len(both["fits"]), len(both["excluded"])) == (
        "thermometer",
        5,
        4,
    )
    up = json.loads(cli("analyze", lab.folder, "--json", "--direction", "up").out)
    assert [round(fit["temperature"]) for fit in up["fits"]] == [275, 280, 285, 290]


def test_an_ageing_contact_is_not_taken_for_a_lagging_thermometer(make_lab):
    clock = []
    ageing = replace(DEVICES["even"], barrier_height=lambda _: 0.75 - 5e-6 * clock[0].now())
    lab = make_lab("keithley-2400", diode=ageing, sample_lag=0.0, sensor_noise=0.0)
    clock.append(lab.simulation.clock)
    lab.sweep(
        temperature={
            "start": 290,
            "stop": 270,
            "step": 5,
            "points": None,
            "there_and_back": True,
            **HASTY,
        }
    ).run()
    assert run_dataset(lab.run).revisits.cause == "ageing"


@pytest.fixture(params=["new", "released"])
def folder(request, lab, tmp_path):
    """Two complete curves, at 289 and 292 K."""
    if request.param == "released":
        return Path(shutil.copytree(RELEASED / "run", tmp_path / "old"))
    lab.sweep().run()
    return lab.folder
