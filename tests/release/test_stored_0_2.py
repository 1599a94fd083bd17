"""What 0.2.0 stored must open whole in every later version. Never regenerate these files.

The run is of two diodes behind a switch, and was stopped in its fourth curve of six.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from sbd_lab import Fit, Recipe, load_bench, load_run
from sbd_lab.diode import load_device

STORED = Path(__file__).parent / "0.2.0"
FITS_WITH_TERMS = json.loads((STORED / "fits-with-terms.json").read_bytes())


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(STORED / "run", tmp_path / "run"))


def test_the_run_opens_whole(folder):
    run = load_run(folder)
    manifest, fits = (json.loads((folder / f).read_bytes()) for f in ("run.json", "fits.json"))
    assert run.notes == ()
    assert run.manifest.model_dump(mode="json", exclude_unset=True) == manifest
    assert [fit.to_record() for fit in run.fits] == fits
    assert run.manifest.recipe == Recipe.load(STORED / "recipe.toml")
    assert [[round(curve.temperature) for curve in each.curves] for each in run.samples] == [
        [289, 292],
        [292],
    ]


def test_the_run_resumes_and_keeps_its_curves(folder, cli):
    kept = {folder / curve.source for curve in load_run(folder).curves}
    before = {path: path.read_bytes() for path in kept}
    assert cli("run", "--simulate", "--out", folder, "--resume").status == 0
    assert {path: path.read_bytes() for path in kept} == before
    for diode in load_run(folder).samples:
        assert [round(curve.temperature) for curve in diode.curves] == [286, 289, 292]
    assert (folder / "report.html").exists()


def test_the_bench_file_opens():
    assert sorted(load_bench(STORED / "bench.toml").settings.switch.channels) == ["1", "2"]


def test_the_model_file_gives_the_currents_that_it_gave():
    device = load_device(STORED / "model.json")
    currents = [device.at(kelvin).current(np.array([0.3, 0.6])) for kelvin in (200.0, 300.0)]
    then = [[1.68889255e-07, 0.0198823406], [0.0113797383, 0.175117695]]
    np.testing.assert_allclose(currents, then, rtol=1e-7, atol=0)


@pytest.mark.parametrize("stored", FITS_WITH_TERMS, ids=lambda each: "+".join(each["fit"]["terms"]))
def test_a_fit_with_further_terms_gives_the_currents_that_it_gave(stored):
    current = Fit.from_record(stored["fit"]).current(stored["voltage"])
    np.testing.assert_allclose(current, stored["current"], rtol=1e-8, atol=0)
