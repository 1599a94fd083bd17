import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from example_models import EXAMPLES
from synthetic_capacitance import Truth, junction_capacitance

from sbd_lab import (
    CapacitanceCurve,
    Contact,
    Curve,
    InputError,
    extract_doping,
    extract_many,
    read_curves,
)
from sbd_lab.diode import DEVICES, synthetic_curve
from sbd_lab.diode.contact import disc_area
from sbd_lab.diode.model_file import load_device, model_text
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.export.spice import fit_card, library
from sbd_lab.report.export.subcircuit import netlist_of
from sbd_lab.thermal import analyze


@pytest.fixture
def simulate(tmp_path):
    """Run commands on a circuit, and return the two columns of each `wrdata` among them."""
    if shutil.which("ngspice") is None:
        pytest.skip("ngspice is not installed")

    def run(circuit, *analyses):
        commands = [f"{setup}\nwrdata {n}.txt {probe}" for n, (setup, probe) in enumerate(analyses)]
        text = "\n".join(("test", circuit, ".control", *commands, "quit", ".endc", ".end", ""))
        (tmp_path / "test.cir").write_text(text, encoding="ascii")
        command = ["ngspice", "-n", "-b", "test.cir"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
        assert b"rror" not in done.stdout + done.stderr
        return [np.loadtxt(tmp_path / f"{n}.txt", ndmin=2).T for n in range(len(analyses))]

    return run


@pytest.fixture
def ngspice(simulate):
    """The bias and current of a card's diode at one temperature."""

    def sweep(card, kelvin, low, high):
        model = re.search(r"^\.model (\S+)", card, re.MULTILINE)[1]
        circuit = (
            f"{card}V1 a 0 0\nD1 a 0 {model}\n.temp {kelvin - 273.15}\n"
            ".options reltol=1e-6 abstol=1e-18 gmin=1e-18"
        )
        return simulate(circuit, (f"dc V1 {low} {high} {(high - low) / 40}", "-i(V1)"))[0]

    return sweep


def worst_ratio(ngspice, dataset, device):
    (card,) = library([dataset])
    worst = 0.0
    for fit in dataset.analysis.fits:
        voltage, current = ngspice(card, fit.temperature, *fit.window)
        truth = device.at(fit.temperature).current(voltage)
        worst = max(worst, np.abs(np.log(current / truth)).max())
    return np.exp(worst)


@pytest.mark.parametrize("contact", [None, Contact()])
def test_ngspice_follows_a_diode_with_constant_parameters(ngspice, dataset_of, contact):
    assert worst_ratio(ngspice, dataset_of("even", contact=contact), DEVICES["even"]) < 1.05


def test_the_stated_error_is_what_ngspice_shows(ngspice, dataset_of):
    dataset = dataset_of("reference")
    stated = fit_card(dataset.analysis).worst_ratio
    assert stated > 1.2
    assert worst_ratio(ngspice, dataset, DEVICES["reference"]) == pytest.approx(stated, rel=0.02)


def test_one_temperature_without_an_area_states_its_limit(dataset_of):
    (card,) = library([dataset_of("even", [300], Contact())])
    assert "EG=" not in card
    assert "this temperature alone" in card


def test_names_and_notes_stay_comments(dataset_of):
    dataset = dataset_of("even", [300], title="Ünï\n.control", notes="a\r.end\u2028.endc\x0c+ N=9")
    cards = library([dataset, dataset])
    statements = [line for line in "".join(cards).splitlines() if not line.startswith("* ")]
    assert [line.split()[:2] for line in statements] == [
        [".model", "SBD_UNI_CONTROL"],
        [".model", "SBD_UNI_CONTROL_2"],
    ]


@pytest.mark.parametrize("term", EXAMPLES)
def test_ngspice_follows_every_term_under_voltage_and_current_drive(simulate, term):
    model, kelvins = EXAMPLES[term], (80.0, 400.0)
    netlist = "\n".join(netlist_of(model, "D"))
    sweeps = [(f"option temp={t - 273.15}\ndc V1 -1 4 0.101", "-i(V1)") for t in kelvins]
    results = simulate(f"{netlist}\nV1 a 0 0\nX1 a 0 D", *sweeps)
    for kelvin, (volts, amps) in zip(kelvins, results, strict=True):
        expected = model.current(volts, kelvin)
        resolved = np.abs(expected) > 1e-9  # ngspice stops within 1 pA.
        assert amps[resolved] == pytest.approx(expected[resolved], rel=3e-3, abs=0)

    drives = (1e-8, 1e-4, 0.1)
    points = [(f"alter I1 {amps}\nop", "v(a)") for amps in drives]
    results = simulate(f"{netlist}\nI1 0 a 0\nX1 a 0 D\n.temp -73.15", *points)
    volts = [result[1, 0] for result in results]
    # ngspice stops within 0.1 % of each voltage.
    less, more = model.current(np.outer([0.999, 1.001], volts), 200.0)
    assert np.all((less < drives) & (drives < more))


def test_the_subcircuit_follows_the_platinum_diode(simulate, measured):
    files = [measured / "pt-schottky" / f"{kelvin}K.csv" for kelvin in range(160, 341, 20)]
    curves, contact = [read_curves(file)[0] for file in files], Contact(disc_area(0.04), 146.0)
    analysis = analyze(extract_many(curves, contact), contact, curves=curves)
    (text,) = library([Dataset("Pt", analysis, curves)])
    sweeps = [(f"option temp={c.temperature - 273.15}\ndc V1 0 4 0.008", "-i(V1)") for c in curves]
    results = simulate(f"{text}V1 a 0 0\nX1 a 0 SBD_PT_X", *sweeps)
    pairs = zip(curves, results, strict=True)
    simulated = np.concatenate([np.interp(curve.voltage, *result) for curve, result in pairs])
    read = np.concatenate([curve.current for curve in curves])
    errors = np.abs(simulated[read > 5e-9] / read[read > 5e-9] - 1.0)
    median, p95 = np.quantile(errors, [0.5, 0.95])
    assert (median < 0.015, p95 < 0.06) == (True, True)
    assert np.all(np.quantile(errors[read[read > 5e-9] < 1e-3], [0.5, 0.95]) < (0.02, 0.08))
    stated = re.search(r"([\d.]+) % at the median, ([\d.]+) % at the 95th", text).groups()
    assert list(map(float, stated)) == pytest.approx([100 * median, 100 * p95], rel=0.1)
    assert analysis.model.left_out_error.median < 1.5 * analysis.model.error.median


def test_a_meter_wired_the_other_way_gives_the_same_card(ngspice):
    device = DEVICES["even"]
    usual = [synthetic_curve(device.at(kelvin)) for kelvin in (250.0, 275.0, 300.0)]
    curves = [Curve(each.voltage, -each.current, each.temperature) for each in usual]
    analysis = analyze(extract_many(curves, device.contact), device.contact)
    assert worst_ratio(ngspice, Dataset("even", analysis, curves), device) < 1.05


def test_a_card_that_would_be_useless_is_narrowed_and_says_so(ngspice):
    device = DEVICES["gaussian"]
    curves = [synthetic_curve(device.at(kelvin)) for kelvin in range(120, 361, 30)]
    dataset = Dataset("cold", analyze(extract_many(curves, device.contact), device.contact), curves)
    (text,) = library([dataset])
    cold, warm = map(float, re.search(r"Range: (\d+) to (\d+) K", text).groups())
    assert 120 < cold < 300 <= warm
    assert "Use it in that range alone" in text
    for fit in (fit for fit in dataset.analysis.fits if cold <= fit.temperature <= warm):
        voltage, current = ngspice(text, fit.temperature, *fit.window)
        ratio = current / device.at(fit.temperature).current(voltage)
        assert np.abs(np.log(ratio)).max() < np.log(1.55)


def test_the_subcircuit_of_six_temperatures_predicts_those_between(simulate, measured):
    curves = [
        read_curves(measured / "pt-schottky-all" / f"{t}K.csv")[0] for t in range(160, 361, 20)
    ]
    contact, seen, between = Contact(disc_area(0.04), 146.0), curves[::2], curves[1::2]
    analysis = analyze(extract_many(seen, contact), contact, curves=seen, material="n-4H-SiC")
    (text,) = library([Dataset("Pt", analysis, seen)])
    sweeps = [(f"option temp={c.temperature - 273.15}\ndc V1 0 4 0.008", "-i(V1)") for c in between]
    pairs = zip(between, simulate(f"{text}V1 a 0 0\nX1 a 0 SBD_PT_X", *sweeps), strict=True)
    simulated = np.concatenate([np.interp(curve.voltage, *result) for curve, result in pairs])
    read = np.concatenate([curve.current for curve in between])
    simulated, read = simulated[read > 5e-9], read[read > 5e-9]
    errors = np.abs(simulated / read - 1.0)
    assert np.all(np.quantile(errors, [0.5, 0.95]) < (0.02, 0.08))
    assert np.all(np.quantile(errors[read < 1e-3], [0.5, 0.95]) < (0.03, 0.15))


def test_a_trim_survives_the_model_file_and_a_damaged_one_is_refused(tmp_path):
    model, path = EXAMPLES["trimmed"], tmp_path / "model.json"
    path.write_text(text := model_text(model, Contact()), encoding="utf-8")
    assert load_device(path).model == model
    for damage in ({"temperatures": [300, 200]}, {"log_factors": [[0.0]]}, {"log_currents": "a"}):
        record = json.loads(text)
        path.write_text(json.dumps(record | {"trim": record["trim"] | damage}), encoding="utf-8")
        with pytest.raises(InputError, match="trim"):
            load_device(path)


@pytest.mark.parametrize(("name", "reach"), [("even", 30), ("traps", 30), ("breakdown", 55)])
def test_the_subcircuit_follows_the_reverse_branch_and_keeps_the_forward_one(simulate, name, reach):
    device, kelvins = DEVICES[name], (300.0, 330.0, 360.0, 390.0)
    volts = np.append(np.linspace(-reach, -1.0, 30), np.arange(0.02, 0.7, 0.02))
    curves = [Curve(volts, device.current(volts, t), t, source=str(t)) for t in kelvins]
    fits = extract_many(curves, device.contact)
    analysis = analyze(fits, device.contact, curves=curves, doping=1e16, terms=["thermionic"])
    (text,) = library([Dataset("d", analysis, curves)])
    assert f"down to -{reach} V" in text
    unseen = (315.0, 390.0)
    sweeps = [(f"option temp={t - 273.15}\ndc V1 -{reach} 0.6 0.2", "-i(V1)") for t in unseen]
    results = simulate(f"{text}V1 a 0 0\nX1 a 0 SBD_D_X", *sweeps)
    for kelvin, (bias, amps) in zip(unseen, results, strict=True):
        away = (bias <= -1.0) | (bias > 0.1)
        assert amps[away] == pytest.approx(device.current(bias[away], kelvin), rel=0.03, abs=0)

    truth = device.current([-0.8 * reach, 0.3], 330.0)
    points = [(f"alter I1 {amps}\nop", "v(a)") for amps in truth]
    results = simulate(f"{text}I1 0 a 0\nX1 a 0 SBD_D_X\n.temp 56.85", *points)
    assert [result[1, 0] for result in results] == pytest.approx([-0.8 * reach, 0.3], rel=0.03)


@pytest.mark.parametrize("measured_at", [(200.0, 260.0, 320.0, 380.0), (300.0,)])
def test_the_charge_is_right_across_temperature(simulate, measured_at):
    """Against a Poisson solver, also at temperatures that were not measured."""
    device, volts = DEVICES["even"], np.linspace(0.0, -5.0, 11)
    fall = 3e-4 if measured_at[1:] else 0.0  # One curve cannot show the barrier's drift.

    def farads(kelvin, biases):
        barrier = 0.77 - fall * (kelvin - 300.0)
        return junction_capacitance(Truth("n-Si", barrier, 1e16, 0.0314, kelvin), biases)

    curves = [CapacitanceCurve(volts, farads(t, volts), t) for t in measured_at]
    fits = extract_doping(curves, device.contact, material="n-Si", stray=0.0)
    currents = [synthetic_curve(device.at(t)) for t in (200.0, 300.0, 380.0)]
    choices = {"curves": currents, "terms": ["thermionic"], "capacitance": fits}
    analysis = analyze(extract_many(currents, device.contact), device.contact, **choices)
    (card,) = library([Dataset("dot", analysis)])
    cases = [(t, v) for t in (200.0, 290.0, 380.0) for v in (-0.3, -1.0, -5.0)]
    circuit = f"{card}V1 a 0 0 ac 1\nX1 a 0 SBD_DOT_X\nV2 b 0 -1 ac 1\nD2 b 0 SBD_DOT"
    setups = [f"set temp={t - 273.15}\nalter V1 dc={v}\nac lin 1 1k 1k" for t, v in cases]
    *found, of_card = simulate(
        circuit,
        *((setup, "-imag(i(V1))") for setup in setups),
        ("set temp=26.85\nac lin 1 1k 1k", "-imag(i(V2))"),
    )
    expected = [farads(t, [v])[0] for t, v in cases]
    assert [each[1][0] / (2e3 * np.pi) for each in found] == pytest.approx(
        expected, rel=0.005, abs=0.0
    )
    assert of_card[1][0] / (2e3 * np.pi) == pytest.approx(farads(300.0, [-1.0])[0], 0.005, 0.0)

    # Switched to reverse bias and back, it draws a charging current and then settles as it was.
    pulse = f"{card}V1 a 0 pulse(0.6 -5 0.1u 10n 10n 1u)\nX1 a 0 SBD_DOT_X"
    ((_, amps),) = simulate(pulse, ("tran 5n 2u", "-i(V1)"))
    assert amps.min() < -0.01
    assert amps[-1] == pytest.approx(amps[0], rel=0.01, abs=0.0)
