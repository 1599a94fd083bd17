"""The layouts in which labs save C-V curves."""

import json

import numpy as np
import pytest

from sbd_lab import InputError, read_capacitance

VOLTS = np.linspace(-4.0, 0.0, 17)
FARADS = 2e-10 / np.sqrt(1.0 - VOLTS / 0.6)
LOSS = 0.05  # D, at every frequency


def rows(form, hertz=1e6, volts=VOLTS):
    omega = 2.0 * np.pi * hertz
    lines = []
    for place, (v, c) in enumerate(zip(volts, FARADS, strict=True)):
        y = omega * c * (LOSS + 1j)
        z = 1.0 / y
        values = {"v": v, "c": c, "pf": c * 1e12, "cs": -1.0 / (omega * z.imag), "g": y.real}
        values |= {"us": y.real * 1e6, "gw": y.real / omega, "rp": 1.0 / y.real, "rs": z.real}
        values |= {"x": z.imag, "z": abs(z), "th": np.degrees(np.angle(z)), "y": c**-2, "k": place}
        lines.append(form.format(**values, d=LOSS, q=1.0 / LOSS, f=hertz, khz=hertz / 1e3) + "\n")
    return "".join(lines)


@pytest.fixture
def read_cv(tmp_path):
    def write_and_read(text, name="sweep.txt", **keywords):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_capacitance(tmp_path / name, **keywords)

    return write_and_read


def check(curve, hertz, has_loss=True):
    np.testing.assert_allclose(curve.voltage, VOLTS, atol=1e-12)
    np.testing.assert_allclose(curve.capacitance, FARADS, rtol=1e-9, atol=0)
    assert curve.frequency == hertz
    if has_loss:
        np.testing.assert_allclose(curve.dissipation, LOSS, rtol=1e-9)
    else:
        assert curve.conductance is None


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("V,Cp,G", "{v},{c},{g}"),
        ("Bias (V);Cp (pF);Gp (µS)", "{v};{pf};{us}"),
        ("BIAS (V),TIME (US),HUMIDITY (%),CP (PF),G (US)", "{v},{k},{k},{pf},{us}"),
        ("VBias,C,D", "{v},{c},{d}"),
        ("V,C,tan δ", "{v},{c},{d}"),
        ("V,Cs,D", "{v},{cs},{d}"),
        ("V,Cs [F],Rs [Ohm]", "{v},{cs},{rs}"),
        ("V,Cp,Rs", "{v},{c},{rs}"),
        ("V,Cp,Rp", "{v},{c},{rp}"),
        ("V,Cp,Q", "{v},{c},{q}"),
        ("V,C,R", "{v},{c},{rp}"),
        ("V,C,R", "{v},{cs},{rs}"),
        ("V,C (F),G/w (F)", "{v},{c},{gw}"),
        ("V,R (ohm),X (ohm)", "{v},{rs},{x}"),
        ("DC bias,|Z|,Theta (deg)", "{v},{z},{th}"),
        ("V,Cs,Cp,R,X", "{v},{cs},{c},{rs},{x}"),
        ("Cp_AB\tGp_AB\tDCV_AB\tF_AB", "{c}\t{g}\t{v}\t{f}"),
        ("No,Vac (V),Vdc (V),1/C^2,C_pF,G_S", "{k},0.03{k},{v},{y},{pf},{g}"),
        ("Spannung Kapazität Leitwert\nV pF uS", "{v} {pf} {us}"),
        ("Voltage(V) Capacitance(F) Conductance(S)", "{v} {c} {g}"),
        ("Voltage,Capacitance,Dissipation factor", "{v} V,{pf} pF,{d}"),
        ("DataName, VBias, C, G", "DataValue, {v}, {c}, {g}"),
    ],
)
def test_any_pair_of_readings_becomes_cp_and_a_loss(read_cv, heading, form):
    (curve,) = read_cv(f"# Frequency: 1 MHz\n{heading}\n{rows(form)}")
    check(curve, 1e6)


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("", "{v} {c}"),
        ("", "{c},{v}"),
        ("", "{k} {v} {c} {g}"),
        ("V,Primary,Secondary", "{v},{c},{g}"),
        ("A,B,C", "{v},{c},{g}"),
        ("x,y", "{v},{c}"),
        ("#va cj", "{v} {c}"),
    ],
)
def test_columns_with_no_telling_names(read_cv, heading, form):
    (curve,) = read_cv(f"{heading}\n{rows(form)}")
    check(curve, None, has_loss=False)


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("Frequency [Hz]:\t1.0E5", "a.txt"),
        ("freq (kHz) = 100", "a.txt"),
        ("f=100k", "a.txt"),
        (":frequency [kHz]\n100", "a.txt"),
        ("Level,Frequency,Delay\n0.03,100000,x", "a.txt"),
        ("C-V at 0.1 MHz; line frequency 50 Hz", "a.txt"),
        ("", "dot3_100KHz.txt"),
    ],
)
def test_the_frequency_in_a_header_or_a_name(read_cv, header, name):
    (curve,) = read_cv(f"{header}\nV,C,G\n{rows('{v},{c},{g}', 1e5)}", name)
    check(curve, 1e5)


def beside(*blocks):
    return "".join(",".join(cells) + "\n" for cells in zip(*map(str.split, blocks), strict=True))


SLOW, FAST = (rows("{c},{g}", hertz) for hertz in (1e4, 1e6))
BIAS, LONG = rows("{v}"), [rows("{v},{khz},{c},{g}", hertz) for hertz in (1e4, 1e6)]


@pytest.mark.parametrize(
    "text",
    [
        "V,C_10kHz,G_10kHz,C_1MHz,G_1MHz\n" + beside(BIAS, SLOW, FAST),
        "V,C,G,C,G\n,10 kHz,10 kHz,1 MHz,1 MHz\n" + beside(BIAS, SLOW, FAST),
        "Frequency (kHz),10,10,1000,1000\nV,C,G,C,G\n" + beside(BIAS, SLOW, FAST),
        "10 kHz,,,1 MHz,,\nV,C,G,V,C,G\n" + beside(BIAS, SLOW, BIAS, FAST),
        "V,f (kHz),C,G\n" + "".join(LONG),
        "V,f (kHz),C,G\n"
        + "".join(map("".join, zip(*(t.splitlines(True) for t in LONG), strict=True))),
        f"V,C,G\nFrequency = 10 kHz\n{beside(BIAS, SLOW)}\nFrequency = 1 MHz\n{beside(BIAS, FAST)}",
        "Frequencies\n10 kHz, 1 MHz\nV,C,G\nBEGIN\n" + beside(BIAS, SLOW, FAST),
        "Frequencies\n10 kHz, 1 MHz\nV,C,G\nBEGIN\n"
        + beside(BIAS, rows("{c}"), rows("{c}"), rows("{g}", 1e4), rows("{g}")),
    ],
    ids=lambda text: text[:24],
)
def test_several_frequencies(read_cv, text):
    slow, fast = read_cv(text)
    check(slow, 1e4)
    check(fast, 1e6)
    assert fast.source.endswith("[1 MHz]")
    (chosen,) = read_cv(text, frequency=1e4)
    check(chosen, 1e4)
    with pytest.raises(InputError, match="state 10 kHz, 1 MHz"):
        read_cv(text, frequency=5e5)


def test_a_column_for_each_temperature_or_frequency(read_cv):
    body = rows("{v},{c},{c}")
    assert [c.temperature for c in read_cv("V,200 K,250 K\n" + body)] == [200.0, 250.0]
    assert [c.frequency for c in read_cv("V,1kHz,1MHz\n" + body)] == [1e3, 1e6]


def test_json_and_a_capacitance_per_area(read_cv):
    record = {"frequency": 1e6, "temperature_K": 250, "V": list(VOLTS), "C": list(FARADS)}
    (curve,) = read_cv(json.dumps(record), "a.json")
    check(curve, 1e6, has_loss=False)
    assert curve.temperature == 250.0
    (dense,) = read_cv("V,C (pF/cm²)\n" + rows("{v},{pf}"))
    check(dense, None, has_loss=False)
    assert dense.is_density


def test_a_series_capacitance_with_no_frequency_stays_one(read_cv):
    (curve,) = read_cv("V,Cs,Rs\n" + rows("{v},{c},{rs}"))
    assert curve.is_series


def test_a_capacitance_is_no_temperature(read_cv):
    (curve,) = read_cv("Bias,pF\nV,C\n" + rows("{v},{pf}"))
    assert curve.temperature is None


def test_a_meters_fault_code_marks_a_reading(read_cv):
    text = "V,Cp,D,Status\n" + rows("{v},{c},{d},+0").replace("+0\n", "+3\n", 1)
    assert read_cv(text)[0].usable.tolist() == [False] + [True] * 16


def test_100k_in_a_name_is_no_temperature(read_cv):
    text = "V,C\n" + rows("{v},{c}")
    assert [read_cv(text, f"cv_100{k}.txt")[0].temperature for k in "kK"] == [None, 100.0]


@pytest.mark.parametrize(
    ("text", "message", "remedy"),
    [
        ("V,C\n" + rows("{v},{pf}"), "--capacitance-unit", {"capacitance_unit": "pF"}),
        ("V,C (a.u.)\n" + rows("{v},{c}"), "'a.u.'", {"capacitance_unit": "F"}),
        ("V,I\n" + rows("{v},{c}"), "sbd-lab fit", {"capacitance_column": 2}),
        ("a,b,C\n" + rows("{v},{x},{c}"), "--voltage-column", {"voltage_column": "a"}),
    ],
    ids=lambda value: str(value)[:10],
)
def test_doubt_names_what_settles_it(read_cv, text, message, remedy):
    with pytest.raises(InputError, match=message):
        read_cv(text)
    check(read_cv(text, **remedy)[0], None, has_loss=False)


def test_a_sweep_of_frequency_is_named(read_cv):
    with pytest.raises(InputError, match="sweeps the frequency"):
        read_cv("V,Freq,C\n" + rows("0,1{k}000,{c}"))


@pytest.mark.parametrize(
    "text",
    [
        "V,Cp,G\n" + rows("{v},{c},{g}"),
        "#vd cgs\n" + rows("{v} {c}"),
        "V,y (pF)\n" + rows("{v},{pf}"),
        rows("{v} {c}"),
        rows("{v} {c}", volts=-VOLTS),
    ],
    ids=lambda text: text[:10],
)
def test_a_capacitance_is_never_taken_for_a_current(read, text):
    with pytest.raises(InputError, match="sbd-lab cv"):
        read(text)


def test_a_current_with_an_offset_is_not_taken_for_a_capacitance(read):
    amps = 5e-9 + 1e-9 * np.expm1(VOLTS / 0.03) + 2e-10 * VOLTS
    (curve,) = read("".join(f"{v} {i}\n" for v, i in zip(VOLTS, amps, strict=True)))
    assert len(curve) == 17
