import numpy as np
import pytest

from sbd_lab import InputError

OHMS = 1000.0


def table(heading, order, diode):
    """Columns by letter: the supply's, the diode's and the resistor's voltage, and a count."""
    amps = 1e-8 * np.expm1(diode / 0.028)
    columns = {"s": diode + OHMS * amps, "d": diode, "r": OHMS * amps, "k": np.arange(diode.size)}
    columns["m"] = 1e3 * columns["r"]
    rows = zip(*(columns[letter].tolist() for letter in order), strict=True)
    return "".join(
        f"{line}\n" for line in [heading, *(",".join(map(repr, row)) for row in rows)]
    ), amps


@pytest.mark.parametrize("diode", [np.linspace(0.1, 0.38, 30), np.linspace(-2.0, 0.38, 120)])
@pytest.mark.parametrize(
    ("heading", "order", "keywords"),
    [
        ("Supply (V),Diode (V)", "sd", {}),
        ("Vd,Vin", "ds", {}),
        ("Vsupply,Vdiode", "sd", {}),
        ("supply,diode", "sd", {}),
        ("n,CH1 (V),CH2 (V)", "ksd", {}),
        ("", "ds", {}),
        ("Vin,Vout", "sd", {}),
        ("Vin,Vout", "sr", {}),
        ("Vs,Vd", "sd", {}),
        ("Vs,Vd", "rd", {}),
        ("V_D (V),V_R (mV)", "dm", {}),
        ("Vcc,V_res", "sr", {}),
        ("CH1,CH2", "rd", {}),
        ("Vcc,Vr,Vd", "srd", {}),
        ("a,b,c", "srd", {"voltage_column": "c", "current_column": "a"}),
    ],
)
def test_any_two_of_the_three_voltages(read, heading, order, keywords, diode):
    text, amps = table(heading, order, diode)
    (curve,) = read(text, sense_resistor=OHMS, **keywords)
    np.testing.assert_allclose(curve.voltage, diode, rtol=1e-9, atol=0)
    np.testing.assert_allclose(curve.current, amps, rtol=1e-6, atol=0)
    assert "over 1000 Ω" in curve.notes[-1]


def test_two_voltages_name_the_flag(read):
    with pytest.raises(InputError, match="--sense-resistor"):
        read(table("Supply (V),Diode (V)", "sd", np.linspace(0.1, 0.38, 30))[0])


@pytest.mark.parametrize(("heading", "order"), [("V,I", "dr"), ("x,y,z", "srd")])
def test_not_two_voltages(read, heading, order):
    with pytest.raises(InputError, match=r"(?s)needs two voltages.*--voltage-column"):
        read(table(heading, order, np.linspace(0.1, 0.38, 30))[0], sense_resistor=OHMS)


@pytest.mark.parametrize("ohms", [0, -1.0, float("nan"), "1k"])
def test_a_resistance_that_is_none(read, ohms):
    with pytest.raises(InputError, match="above 0"):
        read("", sense_resistor=ohms)


def test_an_overflow_gives_no_current(read):
    (curve,) = read("Vin,Vd\n0.1,0.09\n9.9e37,0.2\n0.5,0.25\n", sense_resistor=1e12)
    assert curve.usable.tolist() == [True, False, True]
