"""Setting a bench up, remembering it, and watching it while it is idle."""

import threading
import time

import pytest
from PySide6.QtWidgets import QMessageBox

from sbd_lab.app.gui.bench.editor import BenchEditor
from sbd_lab.app.gui.bench.sources import BenchSource
from sbd_lab.app.gui.widgets.key_fields import fields_for
from sbd_lab.app.gui.wording import Place, problems_in, reword
from sbd_lab.app.measuring import Recipe, load_bench, simulated_bench
from sbd_lab.app.measuring.benches import describe
from sbd_lab.errors import InputError
from sbd_lab.files.settings.bench_file import BenchFile
from sbd_lab.files.settings.keys import keys_of
from sbd_lab.files.settings.table import SettingsTable
from sbd_lab.instruments import InstrumentError
from sbd_lab.simulators import SimulatedBench, serve

BY_HAND = """# Room 12
[meter]
model = "keithley-2400"  # on loan
resource = "GPIB0::24::INSTR"
mains_frequency = "50 Hz"
timout = 3

[thermostat]
model = "lakeshore-336"
resource = "GPIB0::12::INSTR"
pid = [50, 20, 0]

[limits]
current = "10 mA"  # the bond wires melt at 40
"""


@pytest.fixture
def no_library(monkeypatch):
    """Every attempt to open a port, each of which fails as it does without a GPIB library."""
    attempts = []

    def refuse(_visa, resource, *_):
        attempts.append(resource)
        raise InstrumentError(f'Cannot open {resource}. Install one and set visa_library = "@ivi".')

    monkeypatch.setattr("sbd_lab.instruments.Visa.open", refuse)
    return attempts


def test_every_key_of_a_bench_has_a_field(qtbot):
    qtbot.addWidget(editor := BenchEditor())
    for name, key in keys_of(BenchFile).items():
        wanted = keys_of(key.table).keys() if key.table else {name}
        assert wanted <= editor.forms[name if key.table else ""].fields.keys()


def test_a_key_without_a_description_gets_a_usable_field(qtbot):
    class Later(SettingsTable):
        offset_steps: int = 3
        gains: dict[str, float] | None = None

    fields = fields_for(Later)
    qtbot.keyClicks(fields["offset_steps"].line, "5")
    qtbot.keyClicks(fields["gains"].line, "{ a = 2.5 }")
    assert {f.title: f.value() for f in fields.values()} == {"Offset steps": 5, "Gains": {"a": 2.5}}


@pytest.mark.usefixtures("no_library")
def test_a_file_is_mended_in_the_form_and_keeps_its_comments(operator, window, tmp_path):
    (path := tmp_path / "bench.toml").write_text(BY_HAND, encoding="utf-8")
    operator.choose("Bench file…", path)
    operator.wait_until(lambda: "timout" in operator.message and window.setup.path)
    operator.turn_to("Bench")
    assert window.setup.status.text().endswith("once saved: meter.timout.")
    operator.turn_to("Limits")
    operator.enter(window.setup.editor.forms["limits"], current="20 mA")
    path.write_text(BY_HAND.replace("50, 20", "60, 20"), encoding="utf-8")  # In an editor.
    operator.click("Save and use")
    operator.wait_until(lambda: "Cannot open" in operator.message)

    changes = {"timout": "# timout", "10 mA": "20 mA", "50, 20": "60, 20"}
    expected = BY_HAND
    for old, new in changes.items():
        expected = expected.replace(old, new)
    assert path.read_text(encoding="utf-8") == expected
    assert operator.message.count("Install one and set “VISA library”") == 1
    assert not window.queue_button.isEnabled()
    operator.click("Show the field")
    assert window.focusWidget() is window.setup.editor.forms[""].fields["visa_library"].widget


def test_ports_are_offered_and_visa_is_listed_only_on_request(operator, window, monkeypatch):
    operator.click("Set up…")
    form = window.setup.editor.forms["meter"]
    operator.enter(form, model="keithley-2400")
    box = form.fields["resource"].box
    operator.wait_until(lambda: box.itemText(0) == "ASRL3::INSTR")
    assert not form.fields["baud_rate"].widget.isVisible()
    box.setCurrentIndex(0)
    assert form.fields["baud_rate"].widget.isVisible()

    monkeypatch.setattr("sbd_lab.app.gui.bench.links.visa_resources", lambda _: ["GPIB0::5::INSTR"])
    operator.click("List VISA resources")
    operator.wait_until(lambda: box.itemText(0) == "GPIB0::5::INSTR")
    assert form.values()["resource"] == "ASRL3::INSTR"
    window.close()
    assert "not saved" in operator.dialog(QMessageBox).text()


def test_the_next_start_remembers_but_touches_no_instrument(
    operator, window, start_window, tmp_path, no_library
):
    (path := tmp_path / "bench.toml").write_text(BY_HAND.replace("timout", "timeout"), "utf-8")
    operator.choose("Bench file…", path)
    operator.wait_until(lambda: operator.message)
    operator.fill("bias", current_limit="0.5 mA")
    operator.type(window.measure.folder, "nights")
    splitter = window.measure.live.iv_plot.parentWidget()
    splitter.setSizes([300, 600])
    assert window.close()

    no_library.clear()
    operator.window = again = start_window()
    operator.wait_for(again.measure.bench)
    assert (again.measure.bench.source.path, no_library) == (path, [])
    assert again.measure.recipe.recipe().bias.current_limit == 5e-4
    assert again.measure.live.iv_plot.width() < again.measure.live.parameters.width()

    operator.click("Quick curve")
    operator.wait_for_the_end()
    assert operator.statuses == ["Failed"]
    assert list((tmp_path / "nights").iterdir()) == []


def test_the_idle_temperature_ages_and_is_never_read_under_a_run(
    operator, window, tmp_path, monkeypatch
):
    monkeypatch.setattr("sbd_lab.app.gui.bench.idle_temperature._READ_EVERY", 0.0)
    shown, simulation = window.measure.bench.temperature, SimulatedBench(speed=400)
    operator.simulate(start_temperature=250.0)
    assert (shown.reading.text()[:4], shown.reading.property("tone")) in {
        ("● 25", "good"),
        ("● 24", "good"),
    }
    with monkeypatch.context() as later:
        later.setattr(
            "sbd_lab.app.gui.bench.idle_temperature.monotonic", lambda: time.monotonic() + 600
        )
        shown.refresh()
    assert shown.reading.text().endswith("K, 10 min ago")
    assert shown.reading.property("tone") == "quiet"

    with serve(simulation) as addresses:
        describe(simulation, addresses).save(path := tmp_path / "served.toml")
        window.measure.bench.use(BenchSource.from_file(path), is_checked=False)
        operator.wait_for(window.measure.bench)
        assert shown.reading.text() == "● not read"
        with load_bench(path).claimed():
            shown.live.click()
            operator.wait_until(lambda: "in use elsewhere" in shown.reading.text())
            assert not window.measure.bench.bench.thermostat.identities()
        operator.wait_until(lambda: shown.reading.property("tone") == "good")
        window.measure.bench.set_locked(True)  # As for a run of the window's own.
        shown.refresh()
        assert window.measure.bench.background.is_idle


def test_closing_waits_for_a_resistor_check_to_switch_off(operator, window):
    simulation, biased, may_go_on = (
        SimulatedBench(resistor=47.0),
        threading.Event(),
        threading.Event(),
    )
    bench = simulated_bench(simulation)
    measure = bench.meter.measure
    bench.meter.measure = lambda *level: (measure(*level), biased.set(), may_go_on.wait(60))[0]
    operator.use(BenchSource("slow", lambda *_: bench))
    window.measure.bench.check_with_resistor(47.0, None)
    operator.wait_until(biased.is_set)
    assert window.abort_button.isEnabled()
    window.quit()
    assert (window.isVisible(), simulation.source_on) == (True, True)
    may_go_on.set()
    operator.wait_until(lambda: not window.isVisible())
    assert not simulation.source_on
    assert simulation.peak_voltage < 0.01


@pytest.mark.parametrize(
    ("message", "shown", "place"),
    [
        (
            "temperature: this bench stays at 295 K. Set present = true in the recipe.",
            "Temperature: this bench stays at 295 K. Press Quick curve, or tick "
            "Temperature › Only one curve.",
            Place("temperature", "present"),
        ),
        (
            "bias: the first step is on the floor.",
            "Bias: the first step is on the floor.",
            Place("bias"),
        ),
        ("samples.2.area: no.", "Diodes › 2 › Area: no.", Place("samples", "area", 2)),
        (
            "Cannot read /a/bias.stop/ramp_rate.csv.",
            "Cannot read /a/bias.stop/ramp_rate.csv.",
            None,
        ),
    ],
)
def test_a_message_names_fields_and_not_keys(message, shown, place):
    text, places = reword(message)
    assert (text, next(iter(places), None)) == (shown, place)


def test_a_mistake_in_a_recipe_carries_the_keys_that_it_names():
    with pytest.raises(InputError) as caught:
        Recipe.parse({"bias": {"floor": "1 mA"}})
    assert caught.value.keys == ("bias", "bias.floor", "bias.current_limit")
    text, places = reword(problems_in(str(caught.value)))
    assert text == "Bias: “Noise floor” must be at least 100 times smaller than “Current limit”."
    assert places[0] == Place("bias", "floor")
