"""From a first start to a report, through the widgets alone, on a bench served on this computer."""

from pathlib import Path

import pytest

from sbd_lab import load_run
from sbd_lab.files.settings.bench_file import BenchFile
from sbd_lab.simulators import SimulatedBench, serve

SPEED = 400
DIODES = {"101": "reference", "102": "even"}


def set_up_the_bench(operator, simulation, addresses):
    page = operator.window.setup
    operator.click("Set up…")
    operator.turn_to("Other")
    operator.enter(page.editor.forms["simulation"], time_scale=str(SPEED))
    for role in ("meter", "thermostat", "switch"):
        address = addresses[model := getattr(simulation, role)]
        operator.turn_to(role.capitalize())
        operator.enter(page.editor.forms[role], model=model)
        operator.enter(
            page.editor.forms[role], resource=address.resource, gateway=address.gateway or ""
        )
        operator.click("Test the link")
        operator.wait_for(operator.window.measure.bench)
        assert page.editor.answers[role].text().startswith("It answers")
    operator.choose("Save and use", Path("lab.toml").absolute())
    operator.wait_until(lambda: operator.window.strip.headline.text() == "Ready")


def check_the_resistor(operator):
    page = operator.window.setup
    operator.type(page.resistor.resistor.line, "47")
    operator.type(page.resistor.channel.line, "103")
    operator.click("Check with the resistor")
    operator.wait_for(operator.window.measure.bench)
    assert "a positive bias gives a positive current" in page.resistor.findings.toPlainText()
    operator.click("Save the corrections")
    operator.wait_for(page)
    operator.wait_for(operator.window.measure.bench)


def test_from_nothing_to_a_report(operator, window, tmp_path, browsed, monkeypatch):
    simulation = SimulatedBench(speed=SPEED, diodes=DIODES | {"103": 47.0})
    recipe, live = window.measure.recipe, window.measure.live
    with serve(simulation) as addresses:
        set_up_the_bench(operator, simulation, addresses)
        check_the_resistor(operator)
        stored = BenchFile.load(tmp_path / "lab.toml").meter
        assert None not in (stored.fixture_uncertainty, stored.source_offset)
        assert stored.fixture_resistance == pytest.approx(simulation.fixture_resistance, abs=0.3)

        operator.turn_to("Measure")
        operator.turn_to("Diodes")
        for channel, name in DIODES.items():
            operator.click("Add diode")
            operator.enter(recipe.diodes.form, name=name, channel=channel)
        operator.fill("bias", points_per_decade="5")
        with monkeypatch.context() as quicker:  # The report after the redo is the one that counts.
            quicker.setattr("sbd_lab.app.analysing.datasets.report_run", lambda _: None)
            operator.click("Quick curve")
            operator.wait_for_the_end()
        assert operator.column(live.table, "Diode") == list(DIODES.values())
        first = operator.column(live.table, "File")

        operator.click_row(live.table, 1)
        operator.click("Measure again")
        operator.wait_for_the_end()
        assert operator.statuses == ["Finished"]
        assert not simulation.source_on
        assert simulation.moves_under_bias == 0

    run = load_run(window.manager.runs[0].folder)
    assert [bool(entry.superseded_by) for entry in run.manifest.curves] == [False, True, False]
    shown = operator.column(live.table, "File")
    assert (len(shown), shown[0] == first[0], shown[1] == first[1]) == (2, True, False)
    operator.click("Open report")
    operator.wait_for(window.news)
    assert all(name in Path(browsed[0]).read_text(encoding="utf-8") for name in DIODES.values())
