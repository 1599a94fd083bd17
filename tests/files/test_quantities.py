from contextlib import suppress
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sbd_lab import InputError
from sbd_lab.files.quantities import load_units, parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("27C", "K", 300.15),
        ("−40 °C", "K", 233.15),
        ("300", "K", 300.0),
        ("3.14mm2", "cm2", 0.0314),
        ("3.14 mm²", "cm2", 0.0314),
        ("400um", "cm", 0.04),
        ("400 µm", "cm", 0.04),
        ("2.5 pA", "A", 2.5e-12),
        ("120 K/h", "K/min", 2.0),
        ("1e22 m-3", "cm-3", 1e16),
        ("1 kΩ", "ohm", 1000.0),
    ],
)
def test_quantities_convert(text, unit, expected):
    assert parse_quantity(text, unit) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("base", ["m", "m^2", "V", "A", "s", "ohm"])
def test_a_change_of_prefix_agrees_with_pint(base):
    for old, new in product(["", *"Mkcmuµnp"], ["", "c"]):
        expected = load_units().Quantity(3.14, old + base).to(new + base).magnitude
        found = parse_quantity(f"3.14 {old}{base}", new + base)
        assert found == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    "text", ["3 mm", "1,5 V", "9**9**9 V", "2 V**9**9**9", "nan", "1e999", True]
)
def test_what_is_not_a_voltage_is_refused(text):
    with pytest.raises(InputError):
        parse_quantity(text, "V")


@given(st.text("mVK2/*^-° e_", max_size=8))
def test_any_unit_gives_a_number_or_a_clear_error(unit):
    with suppress(InputError):
        assert isinstance(parse_quantity(f"1 {unit}", "V"), float)
