import csv
from dataclasses import replace

import numpy as np
import pytest

from sbd_lab.diode import DEVICES, Noise
from sbd_lab.extraction import METHODS
from sbd_lab.extraction.evolutionary import PRESETS
from sbd_lab.extraction.evolutionary.presets import DEFAULT
from sbd_lab.study import STUDIES, Picture, StudyPlan
from sbd_lab.study.accuracy import epsilon, errors, least_errors, samples
from sbd_lab.study.searches import dependence_on_start


@pytest.fixture
def short_searches(monkeypatch):
    monkeypatch.setattr("sbd_lab.extraction.evolutionary.search._MOST_ROUNDS", 1)
    for preset in (DEFAULT, *PRESETS.values()):
        for name, algorithm in preset.algorithms.items():
            monkeypatch.setitem(preset.algorithms, name, replace(algorithm, iterations=2))


def run_quickly(paper):
    results = list(STUDIES[paper](StudyPlan(quick=True)))
    assert any(isinstance(result, Picture) for result in results)
    tables = {result.name: result for result in results if not isinstance(result, Picture)}
    for table in tables.values():
        assert {len(row) for row in table.rows} == {len(table.columns)}
    return tables


def test_epsilon_is_a_geometric_mean_that_skips_what_is_missing():
    found = epsilon(np.array([[1e-2, np.nan, 1e-3], [1e-4, np.nan, np.nan]]))
    np.testing.assert_allclose(found, [1e-3, np.nan, 1e-3])


def test_auto_reaches_the_bound_in_olikhs_measure():
    curves = samples(DEVICES["reference"], [200, 250, 300] * 50, Noise(0.3e-3, 0.01), seed=0)
    ratios = epsilon(errors("auto", curves, seed=0)) / epsilon(least_errors(curves))
    assert ((ratios > 0.75) & (ratios < 1.4)).all()


def test_olikhs_table_has_every_method_and_the_bound(short_searches):
    table = run_quickly("olikh")["olikh-accuracy-0.3mV-1percent"]
    assert [row[0] for row in table.rows] == ["Cramér–Rao bound", *METHODS]


@pytest.mark.parametrize(
    ("paper", "name", "published"),
    [
        ("wang-ye", "wang-ye-searches", "1.3239"),
        ("karaboga", "karaboga-searches", "1.1857"),
        ("garoudja", "garoudja", "13.280"),
    ],
)
def test_the_papers_figures_stand_beside_ours(short_searches, paper, name, published):
    assert any(published in row for row in run_quickly(paper)[name].rows)


def test_a_local_fit_depends_on_its_start():
    ours = {(row[0], row[1]): row[4] for row in dependence_on_start().rows if row[2] == "here"}
    assert ours["0.5, 1.5, 25", "nelder-mead"] == "1.1200"
    assert ours["1, 2, 50", "nelder-mead"] != "1.1200"


def test_the_command_prints_and_writes_its_results(cli, tmp_path):
    outcome = cli("study", "jung", "--quick", "--out", tmp_path / "out")
    assert outcome.status == 0
    assert "lambert-shunt" in outcome.out
    assert (tmp_path / "out" / "jung.png").read_bytes().startswith(b"\x89PNG")
    with (tmp_path / "out" / "jung.csv").open(encoding="utf-8-sig", newline="") as file:
        leaky = {row["Method"]: row for row in csv.DictReader(file) if row["Diode"] == "leaky"}
    assert float(leaky["lambert-shunt"]["n"]) == pytest.approx(1.08, abs=0.01)
    assert float(leaky["lambert-ls"]["n"]) > 1.12


def test_bad_arguments_are_refused_before_any_work(cli, tmp_path):
    unknown = cli("study", "olik", "--out", tmp_path / "out")
    assert (unknown.status, unknown.out) == (2, "")
    assert "Did you mean 'olikh'" in unknown.err
    (tmp_path / "file").touch()
    assert "Cannot make the folder" in cli("study", "--out", tmp_path / "file").err
