"""Probing, holding and changing a run under way, through the widgets alone."""

from contextlib import contextmanager

import pytest
from PySide6.QtWidgets import QInputDialog, QMessageBox

from sbd_lab import load_run
from sbd_lab.app.measuring.benches import describe
from sbd_lab.simulators import Fault, SimulatedBench, serve

pytestmark = pytest.mark.usefixtures("no_report")


@contextmanager
def noting_the_heater(simulation):
    """Whether it is on, after every message that any instrument hears."""
    states = []

    def noting(listen):
        def heard(message):
            reply = listen(message)
            states.append(simulation.heater_on)
            return reply

        return heard

    for instrument in simulation._instruments:
        instrument.listen = noting(instrument.listen)
    yield states


def switchings(states):
    return [now for before, now in zip([False, *states], states, strict=False) if now != before]


def a_quick_recipe(operator, points):
    operator.turn_to("Measure")
    operator.fill("temperature", points=points, dwell="60 s", band="0.5", tolerance="0.5")
    operator.fill("bias", points_per_decade="3")
    operator.window.measure.recipe.forms["temperature"].fields["diode_thermometer"].widget.click()


def hold(operator, kelvin):
    page = operator.window.by_hand
    operator.turn_to("Probe and hold")
    operator.type(page.set_point.line, kelvin)
    operator.wait_until(lambda: page.sensor.headline.text() == "Holding")


def test_from_an_open_contact_to_a_changed_run_with_the_heater_never_off(
    operator, window, tmp_path
):
    simulation = SimulatedBench("keithley-2400", speed=100, diodes={"needle": "reference"})
    page, live = window.by_hand, window.measure.live
    with serve(simulation) as addresses, noting_the_heater(simulation) as heater:
        bench = describe(simulation, addresses).model_copy(update={"switch": None})
        bench.save(tmp_path / "bench.toml")
        operator.choose("Bench file…", tmp_path / "bench.toml")
        operator.wait_until(lambda: window.strip.headline.text() == "Ready")

        operator.turn_to("Probe and hold")
        operator.click("Start probing")
        operator.wait_until(lambda: page.contact.headline.text() == "Open")
        simulation.move_probe("needle")
        operator.wait_until(lambda: page.contact.headline.text() == "Diode, positive")
        assert page.contact.number.text().endswith(("µA", "mA"))
        hold(operator, f"{simulation.sample_temperature:.0f}")
        assert (page.sensor.heater.isVisible(), simulation.heater_on) == (True, True)

        top = round(simulation.sample_temperature)
        a_quick_recipe(operator, f"{top} {top - 20}")
        operator.click("Start sweep")
        operator.wait_until(lambda: live.table.rows)
        operator.click("Pause")  # However slow this computer, the run is then still under way.
        operator.click_row(live.table, 0)
        operator.click("Measure again")
        operator.click("Add temperatures…")
        (dialog := operator.dialog(QInputDialog)).setTextValue(f"{top - 18}")
        dialog.accept()
        operator.click("Go on")
        operator.wait_for_the_end()
        assert not simulation.source_on

    assert switchings(heater) == [True, False]  # On for the hold, and off at the run's end.
    assert operator.statuses == ["Finished"]
    manifest = load_run(window.manager.runs[0].folder).manifest
    assert manifest.resumed == []
    assert sorted((top - e.set_point, e.is_in_use) for e in manifest.curves if e.complete) == [
        (0, False),
        (0, True),
        (18, True),
        (20, True),
    ]
    assert len(live.table.rows) == 3


def test_the_heater_stays_on_through_a_quick_curve_and_between_queued_runs(operator, window):
    simulation = operator.simulate()
    with noting_the_heater(simulation) as heater:
        hold(operator, "294")
        a_quick_recipe(operator, "294")
        operator.click("Quick curve")
        operator.wait_until(lambda: operator.statuses == ["Finished"] and window.hands.procedure)
        assert window.hands.procedure.holding.set_point == 294
        operator.click("Start sweep")
        operator.click(window.queue_button.text())
        operator.wait_until(lambda: operator.statuses == ["Finished", "Finished", "Running"])
        assert operator.message == ""
        operator.wait_until(lambda: not window.control.has_the_source)
    assert (operator.statuses, switchings(heater)) == (["Finished"] * 3, [True, False])


def test_a_quick_curve_on_an_open_contact_gives_the_hold_back(operator, window):
    simulation = operator.simulate(fault=Fault("open-contact", at=0))
    hold(operator, "294")
    operator.turn_to("Measure")
    operator.click("Quick curve")
    operator.wait_until(lambda: operator.statuses == ["Failed"])
    assert simulation.heater_on, window.measure.live.log.toPlainText()
    operator.click("Stop")
    operator.wait_until(lambda: not window.control.has_the_source)
    assert not simulation.heater_on


def test_a_bias_beyond_the_limits_is_refused_and_closing_switches_all_off(operator, window):
    simulation, page = operator.simulate(), window.by_hand
    hold(operator, "294")
    operator.click("Start probing")
    operator.type(page.steady_bias.line, "-1")
    operator.wait_until(lambda: simulation.bias == -1)
    operator.type(page.steady_bias.line, "-9")
    assert "9 V is beyond" in operator.message
    operator.click("Heater off")
    operator.wait_until(lambda: not simulation.heater_on)
    assert (simulation.bias, simulation.peak_voltage < 1.01) == (-1, True)
    operator.click("Hold")
    operator.wait_until(lambda: simulation.heater_on)
    window.close()
    operator.click("Stop and close", operator.dialog(QMessageBox))
    operator.wait_until(lambda: not window.isVisible())
    assert (simulation.heater_on, simulation.source_on) == (False, False)
