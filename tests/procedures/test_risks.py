"""What a run says beforehand of the risks that lie within the limits."""

import pytest

from sbd_lab.app.measuring import Recipe, simulated_bench
from sbd_lab.procedures import plan_run
from sbd_lab.simulators import SimulatedBench


def risks(meter="keithley-487", limits=None, **tables):
    bench = simulated_bench(SimulatedBench(meter), limits=limits or {})
    return " ".join(plan_run(Recipe.parse(tables), bench).risks)


def test_the_usual_recipes_have_none():
    assert risks() == risks(sample={"diameter": "2 mm", "material": "n-Si"}) == ""
    assert risks("keithley-2400", bias={"current_limit": "0.1 mA"}) == ""


@pytest.mark.parametrize("meter", ["keithley-487", "agilent-41501b-pulsed"])
def test_the_start_says_what_a_short_then_passes(make_lab, meter):
    lab = make_lab(meter, fault="shorted-contact")
    lab.sweep(bias={"current_limit": "0.1 mA"}, temperature={"points": [295], "band": 1}).run()
    milliamperes = float(lab.warnings.split("passes up to ")[1].split()[0])
    assert 0.5 * milliamperes < 1e3 * lab.simulation.peak_current <= milliamperes * 1.001


def test_a_sample_that_will_cool_below_its_limit():
    limits, wanted = {"min_temperature": 250}, {"points": [280]}
    assert "When the run ends" in risks(limits=limits, temperature=wanted)
    assert "After a thermal fault" in risks(limits=limits, temperature=wanted | {"park": 295})
    assert risks(limits=limits, temperature={"present": True}) == ""


def test_the_dry_run_prints_them(tmp_path, cli):
    (recipe := tmp_path / "recipe.toml").write_text('[bias]\ncurrent_limit = "0.1 mA"\n')
    printed = cli("run", recipe, "--simulate", "--dry-run").out
    assert ("A short passes:" in printed, "If the contact shorts" in printed) == (True, True)


def test_a_contact_that_is_not_the_simulated_diodes_is_named_in_each_fit(make_lab):
    lab = make_lab(diode="even")
    lab.sweep(sample={"area": None, "diameter": "1 mm"}, temperature={"points": [300]}).run()
    (fit,) = lab.run.fits
    assert "36 meV too low" in " ".join(fit.warnings)
    assert fit.barrier_height == pytest.approx(0.750 - 0.036, abs=2e-3)
