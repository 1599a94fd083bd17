import pytest

from sbd_lab.app.measuring import Recipe
from sbd_lab.files.settings.keys import format_quantity

EVERY_KEY = {
    "sample": {
        "name": " µ-diode <i>",
        "notes": "two\r\nlines",
        "diameter": "412.5 um",
        "material": "n-gaas",
        "richardson": 8.160000000000001,
        "doping": 1.234567890123456e16,
    },
    "samples": [
        {"name": "a", "channel": [101, 111], "area": 0.01, "path_resistance": 0.3},
        {"channel": "102", "bias": {"stop": "1 V", "there_and_back": False}},
    ],
    "temperature": {
        "start": 171.123456789012345,
        "stop": 300,
        "step": 0.5,
        "points": [300.15, 200.0001234567891],
        "order": "listed",
        "ramp_rate": 1.5,
        "band": 0.05,
        "diode_thermometer": False,
        "tolerance": 0.02,
        "dwell": 100,
        "timeout": 5400,
        "park": 290,
    },
    "bias": {
        "stop": 1.1,
        "current_limit": 1 / 3000,
        "step": 0.0025,
        "points_per_decade": 7,
        "floor": 1.2345678901234567e-12,
        "reverse": -0.5,
        "there_and_back": True,
        "polarity": "negative",
        "settle": 0.25,
    },
    "fit": {"methods": ["norde", "cheung"], "seed": 2**40},
}


def test_every_key_of_a_recipe_has_a_field_and_survives_it(operator, window, tmp_path):
    panel = window.measure.recipe
    assert panel.recipe() == Recipe()
    tables = Recipe(capacitance={}).model_dump(exclude={"format", "samples"})
    tables["capacitance"]["wanted"] = True
    assert {name: set(form.fields) for name, form in panel.forms.items() if name != "samples"} == {
        name: set(keys) for name, keys in tables.items()
    }
    for index, recipe in enumerate(
        [
            EVERY_KEY,
            {"temperature": {"present": True}, "capacitance": {"frequencies": ["10 kHz", 1e6]}},
        ]
    ):
        Recipe.parse(recipe).save(tmp_path / "in.toml")
        operator.choose("Load recipe…", tmp_path / "in.toml")
        operator.wait_for(panel)
        operator.choose("Save recipe…", tmp_path / f"out{index}")
        operator.wait_for(panel)
        assert Recipe.load(tmp_path / f"out{index}.toml") == Recipe.load(tmp_path / "in.toml")


def test_typed_values_keep_their_units(operator, window):
    panel = window.measure.recipe
    operator.fill("bias", floor="1.5 pA", current_limit="2e-9")
    operator.fill("sample", diameter="400 um")
    recipe = panel.recipe()
    assert (recipe.bias.floor, recipe.bias.current_limit) == (1.5e-12, 2e-9)
    assert recipe.sample.diameter == 0.04
    assert panel.forms["bias"].fields["current_limit"].line.text() == "2e-9 A"


def test_a_mistake_is_named_and_nothing_can_start(operator, window):
    operator.simulate()
    panel = window.measure.recipe
    for table, key, text, complaint in [
        ("bias", "current_limit", "2", "Bias › Current limit: 2 A is beyond"),
        ("bias", "stop", "1,5", "Use a point as the decimal mark"),
        ("sample", "diameter", "400", "give the unit"),
    ]:
        operator.fill(table, **{key: text})
        assert complaint in panel.status.text()
        assert panel.forms[table].fields[key].widget.property("tone") == "error"
        assert not window.queue_button.isEnabled()
        assert not window.measure.quick_button.isEnabled()
        operator.fill(table, **{key: ""})
        assert window.queue_button.isEnabled()


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (1e-10, "A", "100 pA"),
        (5e-17, "A", "0.05 fA"),
        (-0.5, "V", "-500 mV"),
        (0.0, "V", "0 V"),
        (5400.0, "s", "90 min"),
        (0.1, "s", "0.1 s"),
        (0.0314, "cm²", "3.14 mm²"),
    ],
)
def test_a_value_is_shown_in_a_handy_unit(value, unit, text):
    assert format_quantity(value, unit) == text
