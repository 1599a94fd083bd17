import os
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sbd_lab import InputError
from sbd_lab.app.cli.commands.init import template
from sbd_lab.app.measuring import load_bench
from sbd_lab.files.settings.bench_file import BenchFile, Limits, store_meter_keys
from sbd_lab.files.settings.recipe import Recipe

BENCH = template("bench.toml")


@pytest.fixture
def write(tmp_path):
    def write_file(text, encoding="utf-8"):
        (path := tmp_path / "settings.toml").write_bytes(text.encode(encoding))
        return path

    return write_file


def test_the_templates_show_the_real_defaults(write):
    assert Recipe.load(write(template("recipe.toml"))) == Recipe()
    assert BenchFile.load(write(BENCH)).limits == Limits()
    assert Recipe().temperature.set_points == list(range(170, 331, 10))


def test_a_pasted_no_break_space_is_a_space(write):
    assert Recipe.load(write('[bias]\nstep =\u00a0"5\u202fmV"\n', "utf-8")).bias.step == 0.005


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_recipe_takes_units_in_any_usual_encoding(write, encoding):
    text = (
        '[sample]\r\ndiameter = "400 µm"\r\nmaterial = "n-4H-SiC"\r\n'
        '[temperature]\r\nstart = "30 °C"\r\nstop = "0 C"\r\nstep = "15 °C"\r\n'
        'ramp_rate = "60 K/h"\r\n[bias]\r\nfloor = "2.5 pA"\r\nstep = "5 mV"\r\n'
    )
    recipe = Recipe.load(write(text, encoding))
    assert recipe.sample.contact.area == pytest.approx(1.256637e-3, rel=1e-6)
    assert recipe.sample.contact.richardson == 146
    assert recipe.temperature.set_points == [303.15, 288.15, 273.15]
    assert (recipe.temperature.ramp_rate, recipe.bias.floor, recipe.bias.step) == (1, 2.5e-12, 5e-3)


def test_a_saved_recipe_comes_back_whole(tmp_path):
    recipe = Recipe.parse(
        {"sample": {"diameter": "0.123456789 mm", "notes": 'a "b"\nΦ'}, "bias": {"floor": "1.5 pA"}}
    )
    recipe.save(tmp_path / "recipe.toml")
    assert Recipe.load(tmp_path / "recipe.toml") == recipe


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[bias]\ncurent_limit = 1",
            "bias.curent_limit: unknown key. Did you mean 'current_limit'",
        ),
        ("[temprature]\nstart = 1", "Did you mean 'temperature'"),
        ("dwell = 3", r"It belongs under \[temperature\]"),
        ("[temperature]\nstart = -5", "temperature.start: must be greater than 0"),
        ("[temperature]\nstep = 1e-9", "more than 1000 set points"),
        ("[temperature]\nstart = 200\nstop = 200.01\nstep = 0.0001", "twice"),
        ("[temperature]\nstop = nan", "temperature.stop"),
        ("[temperature]\nstop = true", "temperature.stop"),
        ('[bias]\nstop = "2 mA"', "bias.stop: 'mA' is not a unit that converts to V"),
        ('[bias]\nstep = "auto"', 'bias.step: .* or "adaptive"'),
        ('[bias]\nstop = "0,5 V"', "point as the decimal mark"),
        ("[bias]\nstop = 2 V", "line 2"),
        ("[sample]\ndiameter = 400", "sample.diameter: give the unit"),
        ('[sample]\ndiameter = "400"', "sample.diameter: give the unit"),
        ('[sample]\narea = 1\ndiameter = "1 mm"', "either area or diameter"),
        ('[sample]\nmaterial = "Si"', "sample.material"),
        ("bias = 3", "must be a table"),
        ("format = 2\n[future]", "format 2.*Upgrade"),
    ],
)
def test_a_mistake_in_a_recipe_is_named(write, text, message):
    with pytest.raises(InputError, match=message):
        Recipe.load(write(text))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('model = "keithley-487"', 'model = "keithly-487"', "meter.model.*Did you mean"),
        ('model = "keithley-487"', 'model = "agilent-41501b"', r"\[amplifier\]"),
        ("GPIB0::22::INSTR", "GPB0::22", "meter: .* is not a VISA name"),
        ("GPIB0::12::INSTR", "GPIB::22", "same address"),
        ('resource = "GPIB0::12::INSTR"', "", "thermostat.resource: this is required"),
        ("heater_range = 1 ", "heater_range = 5 ", "thermostat.heater_range"),
        ("# pid = [50, 20, 0]", "pid = [0, 20, 0]", "thermostat.pid"),
        ("four_wire = false", "four_wire = true", "meter.four_wire"),
        ('timeout = "5 s"', 'gateway = "10"', "not a gateway's name"),
        ('power = "50 mW"', "powr = 1", "limits.powr"),
        ("format = 1", "format = 2", "Upgrade"),
    ],
)
def test_a_mistake_in_a_bench_file_is_named(write, old, new, message):
    assert old in BENCH
    with pytest.raises(InputError, match=message):
        load_bench(write(BENCH.replace(old, new)))


def test_saving_the_fixture_keeps_the_rest_of_the_file(write):
    path = write(BENCH)
    store_meter_keys(path, {"fixture_resistance": "2.099 ohm"})
    assert path.read_text(encoding="utf-8") == BENCH.replace('"0 ohm"', '"2.099 ohm"')


VALUES = st.one_of(
    st.floats(), st.integers(), st.text(max_size=8), st.booleans(), st.lists(st.floats())
)
KEYS = [
    (table, key)
    for table, keys in Recipe(capacitance={}).model_dump().items()
    if table != "format"
    for key in keys
]


@given(st.sampled_from(KEYS), VALUES)
def test_any_value_gives_a_recipe_or_a_clear_error(place, value):
    table, key = place
    with suppress(InputError):
        recipe = Recipe.parse({table: {key: value}})
        assert Recipe.model_validate_json(recipe.model_dump_json()) == recipe


@pytest.mark.skipif(os.name != "posix", reason="needs links and POSIX permissions")
def test_a_linked_private_bench_file_stays_so_when_it_is_saved(tmp_path):
    (real := tmp_path / "real.toml").write_text("[meter]\n")
    real.chmod(0o600)
    (link := tmp_path / "bench.toml").symlink_to(real)
    store_meter_keys(link, {"source_offset": "1 mV"})
    assert (link.is_symlink(), real.stat().st_mode & 0o777) == (True, 0o600)
    assert "1 mV" in real.read_text()
