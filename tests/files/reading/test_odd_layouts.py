"""Layouts that are easily misread without a sign of it."""

import numpy as np
import pytest

from sbd_lab import InputError
from sbd_lab.notes import code_of


@pytest.mark.parametrize(
    ("top", "separator"),
    [
        ("Temperature\t30\t60\t90", "\t"),
        ("Temp: 30 60 90", " "),
        ("T (°C),30,60,90", ","),
        ("V \\ T (K);303.15;333.15;363.15", ";"),
        ("# Temperature [C]  30  60  90", "  "),
        ("Temperature,30,60,90\nV,I,I,I", ","),
        ("V,I,I,I\nTemperature,30,60,90", ","),
    ],
)
def test_a_row_of_temperatures_heads_the_columns(read, sweep, top, separator):
    curves = read(f"{top}\n{sweep.rows(separator.join(['{v}', '{i}', '{k}e-9', '{ma}']))}")
    assert [curve.temperature for curve in curves] == [303.15, 333.15, 363.15]
    sweep.check(curves[2], 1e3)


def test_a_list_of_temperatures_never_passes_for_its_first(read, sweep):
    with pytest.raises(InputError, match="30 and 60 and 90"):
        read("Temperatures: 30, 60, 90\nV,I1,I2,I3\n" + sweep.rows("{v},{i},{i},{i}"))


@pytest.mark.parametrize(
    "title", ["{} degrees", "{} deg", "Sweep at {}°", "Temperature: {} degrees"]
)
def test_degrees_with_no_scale(read, sweep, title):
    text = "".join(f"{title.format(t)}\nV,I\n{sweep.rows('{v},{i}')}\n" for t in (20, 50))
    curves = read(text, "04-degrees.txt", temperature_unit="C")
    assert [curve.temperature for curve in curves] == [293.15, 323.15]


def test_degrees_give_way_to_a_temperature(read, sweep):
    (curve,) = read("Lit at 45 degrees\nAmbient temperature: 21 C\nV,I\n" + sweep.rows("{v},{i}"))
    assert curve.temperature == 294.15


def test_a_number_in_a_name_is_not_the_temperature_of_a_whole_series(tmp_path, cli, sweep):
    (path := tmp_path / "run-04.txt").write_text("V,I1,I2\n" + sweep.rows("{v},{i},{ma}"))
    outcome = cli("fit", path, "--temperature-unit", "C")
    assert (outcome.status, "found no temperature" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    "header",
    [
        ":temperature [C]\n45.00",
        "# T (K)\n# 318.15",
        "Sample temperature:\n45 °C",
        "Temp (°C)\n45,0",
    ],
)
def test_a_value_on_the_line_below_its_key(read, sweep, header):
    (curve,) = read(f"{header}\nArea (mm2)\n2.5\nV\tI\n" + sweep.rows("{v}\t{i}"))
    assert (curve.temperature, curve.area) == (318.15, pytest.approx(0.025))


def test_a_bare_zero_leaves_the_other_cells_their_unit(read, sweep):
    (curve,) = read("Vd\tId\n" + "0\t0\n" * 30 + sweep.rows("{mv} mV\t{ma} mA"))
    np.testing.assert_allclose(curve.current[30:], sweep.amps, rtol=1e-12, atol=0)
    np.testing.assert_allclose(curve.voltage[30:], sweep.volts, rtol=1e-12, atol=0)


def test_another_bare_number_has_the_headings_unit_or_is_left_out(read, sweep):
    body = "0.01,7\n" + sweep.rows("{v},{ma} mA")
    assert read("V,I (uA)\n" + body)[0].current[0] == 7e-6
    (curve,) = read("V,I\n" + body)
    assert curve.usable.tolist() == [False] + [True] * 12
    with pytest.raises(InputError, match="only some cells"):
        read("V,I\n0.01,7 uA\n" + sweep.rows("{v},{ua}"))


@pytest.mark.parametrize(
    "heading",
    ["Bias (in V),Current (in mA)", "U [in V],I [unit: mA]", "V,I\nin V,in mA", "V_F,I_F (mA)"],
)
def test_more_ways_to_write_a_unit(read, sweep, heading):
    sweep.check(read(f"{heading}\n" + sweep.rows("{v},{ma}"))[0])


@pytest.mark.parametrize(
    ("heading", "logarithm"),
    [
        ("ln(I)", np.log),
        ("lnI", np.log),
        ("log10(I)", np.log10),
        ("Log|I| (A)", np.log10),
        ("log(abs(Current))", np.log10),
        ("ln(I/mA)", lambda amps: np.log(1e3 * amps)),
        ("lg(I [uA])", lambda amps: np.log10(1e6 * amps)),
        ("log I", np.log),  # These values are too low for base 10.
    ],
)
def test_the_logarithm_of_a_current(read, sweep, heading, logarithm):
    pairs = zip(sweep.volts, logarithm(sweep.amps), strict=True)
    (curve,) = read(f"V,{heading}\n" + "".join(f"{v},{y}\n" for v, y in pairs))
    sweep.check(curve)
    assert "logarithm" in curve.notes[-1]


def test_a_logarithm_gives_way_to_the_current_and_must_be_of_it_alone(read, sweep):
    sweep.check(read("V,ln(I),I\n" + sweep.rows("{v},-{k},{i}"))[0])
    with pytest.raises(InputError, match="which column is the current"):
        read("V,ln(I/T^2)\n" + sweep.rows("{v},-{k}"))


@pytest.mark.parametrize("record", ["{v},{i}", "{v},{i},9.91e37,100.{k:02},21508"])
def test_a_meters_reply_on_one_line(read, sweep, record):
    sweep.check(read(",".join(sweep.rows(record).split()))[0])


def test_one_line_that_does_not_repeat_is_called_one_line(read):
    with pytest.raises(InputError, match="40 numbers are all on one line"):
        read(",".join(f"{k}.5" for k in range(40)))


def test_swapped_headings_get_a_hint(read, sweep):
    for form, is_swapped in (("{i},{v}", True), ("{v},{i}", False)):
        (curve,) = read("V (V),I (A)\n" + sweep.rows(form), current_unit="A")
        assert ("swapped-columns" in map(code_of, curve.notes)) == is_swapped


@pytest.mark.parametrize(
    ("name", "opening", "part", "count", "limit"),
    [
        ("a.json", "[", "{},", 3_100_000, "3,010,000"),
        ("a.json", '{"V": [', "0,", 1_100_000, "1,000,000 rows"),
        ("a.csv", "", "1," * 20_000 + "\n", 7, "limit is 16,384"),
        ("a.csv", "V,I," * 10_000 + "\n", "1," * 20_000 + "\n", 2, "limit is 16,384"),
    ],
    ids=["records", "list", "columns", "named columns"],
)
def test_too_much_is_refused_before_it_is_parsed(read, name, opening, part, count, limit):
    # The JSON is cut short, so parsing it would give another error.
    with pytest.raises(InputError, match=limit):
        read(opening + part * count, name)


def test_a_few_long_rows_are_columns(read):
    volts = np.linspace(0.1, 0.6, 600)
    rows = (np.arange(600), volts, 1e-9 * np.exp(volts / 0.04))
    (curve,) = read("".join(",".join(map(str, row)) + "\n" for row in rows))
    np.testing.assert_array_equal(curve.voltage, volts)


@pytest.mark.parametrize("form", ["({v})", "{v}-"])
def test_a_spreadsheets_negative_numbers(read, sweep, form):
    (curve,) = read("V,I\n" + sweep.rows(form + ",{i}"))
    np.testing.assert_array_equal(curve.voltage, -sweep.volts)
