"""Pausing a run."""

import shutil
from pathlib import Path

import pytest

from sbd_lab.procedures import PointTaken, Progress

RELEASED = Path(__file__).parents[1] / "files/format-1"


@pytest.fixture(params=["new", "released"])
def folder(request, lab, tmp_path):
    """Two complete curves, at 289 and 292 K."""
    if request.param == "released":
        return Path(shutil.copytree(RELEASED / "run", tmp_path / "old"))
    lab.sweep().run()
    return lab.folder


@pytest.mark.parametrize("moment", [Progress, PointTaken])
def test_a_pause_holds_the_temperature_with_the_bias_off(lab, cli, moment, monkeypatch):
    monkeypatch.setattr("sbd_lab.procedures.settling.steering._BREATH", 0.0)
    simulation, held = lab.simulation, []

    def pause(event, _):
        if (
            isinstance(event, moment)
            and simulation.bias > 0.03
            and simulation.heater_on
            and not held
        ):
            held.append(cli("pause", lab.folder))
        elif isinstance(event, Progress) and event.activity.startswith("paused"):
            held.append((event.temperature, simulation.source_on))
            if len(held) == 200:
                cli("pause", lab.folder, "--end")

    assert lab.sweep(on_event=pause, temperature={"points": [285]}).run().status == "finished"
    temperatures, sources = zip(*held[1:], strict=True)
    assert (len(held), any(sources), max(temperatures[80:]) - min(temperatures[80:]) < 0.1) == (
        200,
        False,
        True,
    )
    assert (temperatures[-1] > 290) == (moment is Progress)
    assert [round(fit.temperature) for fit in lab.run.fits] == [285]
    assert "not running" in cli("pause", lab.folder).err
