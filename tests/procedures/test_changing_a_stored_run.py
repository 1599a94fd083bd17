"""Stored runs that grow, are redone, or come back from damage."""

import json
import shutil
from pathlib import Path

import pytest

from sbd_lab import InputError, load_run
from sbd_lab.app.measuring import Recipe, measure, simulated_bench
from sbd_lab.diode import DEVICES
from sbd_lab.files.settings.bench_file import BenchFile
from sbd_lab.procedures import PointTaken
from sbd_lab.simulators import SimulatedBench

RELEASED = Path(__file__).parents[1] / "files/format-1"


@pytest.fixture
def released(tmp_path):
    """A run of the first release, stopped in its third curve."""
    return Path(shutil.copytree(RELEASED / "run", tmp_path / "run"))


def resume(folder, recipe=None, **options):
    return measure(
        simulated_bench(SimulatedBench(sample_lag=10.0)), folder, recipe, resume=True, **options
    )


def test_a_released_run_grows_and_redoes_and_keeps_its_curves(released, monkeypatch):
    monkeypatch.setattr("sbd_lab.app.measuring.runs._write_report", lambda *_: None)
    before = {path: path.read_bytes() for path in released.glob("curves/2[89][92]K.csv")}
    assert load_run(released).notes == ()
    recipe = load_run(released).manifest.recipe
    more = recipe.temperature.model_copy(update={"points": (*recipe.temperature.points, 283.0)})
    assert (
        resume(released, recipe.model_copy(update={"temperature": more}), redo=["292K"]).status
        == "finished"
    )
    assert {path: path.read_bytes() for path in before} == before
    assert [fit.source[7:] for fit in load_run(released).fits if fit.method == "auto"] == [
        "283K.csv",
        "286K.csv",
        "289K.csv",
        "292K-2.csv",
    ]
    with pytest.raises(InputError, match="no longer asks for every curve at 283 K"):
        resume(released, recipe)
    with pytest.raises(InputError, match="no set point 250K"):
        resume(released, redo=["250K"])


def test_a_redo_that_is_stopped_leaves_the_earlier_curves_in_use_until_it_is_resumed(lab):
    def stop(event, procedure):
        if isinstance(event, PointTaken):
            procedure.request_stop()

    lab.sweep().run()
    lab.events.clear()
    assert lab.sweep(resume=True, redo=[292, 289], on_event=stop).run().status == "aborted"
    assert [fit.source for fit in lab.run.fits] == ["curves/289K.csv", "curves/292K.csv"]
    assert "292K.csv was to be measured again" in " ".join(lab.run.notes)
    assert {(e.curves_done, e.curves_total) for e in lab.events if hasattr(e, "activity")} == {
        (0, 2)
    }
    assert lab.sweep(resume=True).run().status == "finished"
    assert ([round(fit.temperature) for fit in lab.run.fits], lab.run.notes) == ([289, 292], ())
    assert not {fit.source for fit in lab.run.fits} & {"curves/289K.csv", "curves/292K.csv"}


def test_the_spare_serves_where_run_json_has_been_deleted(lab):
    lab.sweep(temperature={"points": [292]}).run()
    (lab.folder / "run.json").unlink()
    assert "run.json is missing" in lab.run.notes[0]
    assert (lab.sweep(resume=True).run().status, len(lab.run.curves)) == ("finished", 2)


def halve(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def scale_the_current(path):
    rows = [line.split(",") for line in path.read_text().splitlines()]
    for row in rows:
        if row[0][0].isdigit():
            row[3] = str(2 * float(row[3]))
    path.write_text("".join(",".join(row) + "\n" for row in rows))


@pytest.fixture(params=["new", "released"])
def folder(request, lab, tmp_path):
    """Two complete curves, at 289 and 292 K."""
    if request.param == "released":
        return Path(shutil.copytree(RELEASED / "run", tmp_path / "old"))
    lab.sweep().run()
    return lab.folder


def analysed(cli, folder, *more):
    result = cli("analyze", folder, "--json", *more)
    assert result.status == 0, result.err
    record = json.loads(result.out)
    return {fit["source"][7:]: fit for fit in record["fits"]}, " ".join(record["warnings"])


def test_a_changed_curve_is_fitted_afresh_and_mentioned(folder, cli):
    before, _ = analysed(cli, folder)
    scale_the_current(folder / "curves/292K.csv")
    other = folder / "curves/289K.csv"
    other.write_bytes(other.read_bytes().replace(b"\n", b"\r\n"))
    after, warnings = analysed(cli, folder)
    assert after["292K.csv"]["saturation_current"] == pytest.approx(
        2 * before["292K.csv"]["saturation_current"], rel=0.03, abs=0
    )
    assert ("292K.csv was changed" in warnings, "289K" in warnings) == (True, False)


def test_an_added_curve_is_fitted_and_mentioned(folder, cli):
    diode = DEVICES["reference"].at(250.0)
    rows = [f"{v / 100},{float(diode.current(v / 100))}" for v in range(8, 36)]
    (folder / "curves/extra 250K.csv").write_text("\n".join(["V,I", *rows]))
    (folder / "curves/notes.txt").write_text("remember the gloves")
    fits, warnings = analysed(cli, folder)
    assert fits["extra 250K.csv"]["ideality"] == pytest.approx(diode.ideality, rel=0.01)
    assert ("250K.csv was added" in warnings, "notes.txt was added, but" in warnings) == (
        True,
        True,
    )


@pytest.mark.parametrize(
    "damage", [Path.unlink, lambda path: path.write_text("")], ids=["deleted", "emptied"]
)
def test_a_lost_curve_costs_only_itself_and_is_measured_again(folder, cli, damage, monkeypatch):
    monkeypatch.setattr("sbd_lab.app.measuring.runs._write_report", lambda *_: None)
    damage(folder / "curves/292K.csv")
    fits, warnings = analysed(cli, folder)
    assert (list(fits), "292K.csv is missing" in warnings) == (["289K.csv"], True)
    assert resume(folder).status == "finished"
    assert {"289K.csv", "292K.csv"} <= set(analysed(cli, folder)[0])


@pytest.mark.parametrize("name", ["fits.json", "run.json"])
def test_a_record_cut_short_costs_no_curve(folder, cli, name, monkeypatch):
    monkeypatch.setattr("sbd_lab.app.measuring.runs._write_report", lambda *_: None)
    recipe, kept = load_run(folder).manifest.recipe, (folder / "curves/292K.csv").read_bytes()
    halve(folder / name)
    fits, warnings = analysed(cli, folder)
    assert f"{name} is damaged" in warnings
    assert fits["292K.csv"]["barrier_height"] == pytest.approx(0.707, abs=5e-3)
    assert resume(folder, recipe).status == "finished"
    assert (folder / "curves/292K.csv").read_bytes() == kept
    assert not (folder / "curves/292K-2.csv").exists()


def test_a_released_manifest_may_be_cut_anywhere(released):
    whole = (released / "run.json").read_bytes()
    for length in range(0, len(whole) - 3, 61):
        (released / "run.json").write_bytes(whole[:length])
        assert {"curves/289K.csv", "curves/292K.csv"} <= {
            fit.source for fit in load_run(released).fits
        }


def test_a_curve_is_excluded_with_its_reason_in_the_report(released, cli, tmp_path):
    fits, _ = analysed(
        cli, released, "--exclude", "292K=the <probe> slipped", "--out", tmp_path / "out"
    )
    assert list(fits) == ["289K.csv"]
    assert "the &lt;probe&gt; slipped" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "no curve is '250K'" in cli("analyze", released, "--exclude", "250K").err


def test_two_runs_of_one_diode_are_analysed_as_one(released, lab, cli, tmp_path):
    lab.folder = tmp_path / "later"
    lab.sweep(temperature={"points": [292, 280]}).run()
    record = json.loads(cli("analyze", released, lab.folder, "--merge", "--json").out)
    assert [round(fit["temperature"]) for fit in record["fits"]] == [280, 289, 292, 292]
    assert record["revisits"]["agree"]


def test_an_empty_recipe_and_swapped_files_are_named(tmp_path):
    (empty := tmp_path / "empty.toml").write_text("# nothing yet\n")
    for load, path, words in (
        (Recipe.load, empty, "no settings"),
        (Recipe.load, RELEASED / "bench.toml", "is a bench file, where a recipe"),
        (BenchFile.load, RELEASED / "recipe.toml", "is a recipe, where a bench file"),
    ):
        with pytest.raises(InputError, match=words):
            load(path)


def test_a_large_quick_run_rewrites_little_and_loses_nothing_by_a_kill(lab, monkeypatch, tmp_path):
    monkeypatch.setattr("sbd_lab.files.run.journal._SMALL", 1)
    monkeypatch.setattr("sbd_lab.files.run.journal._INTERVAL", 1e6)
    killed = tmp_path / "killed"

    def copy_in_the_fourth(event, _):
        is_fourth = isinstance(event, PointTaken) and (lab.folder / "curves/292K-4.csv").exists()
        if is_fourth and not killed.exists():
            shutil.copytree(lab.folder, killed, ignore=shutil.ignore_patterns(".lock"))

    wanted = {"points": [292], "repeats": 4}
    lab.sweep(temperature=wanted, on_event=copy_in_the_fourth).run()
    stored = [json.loads((lab.folder / name).read_bytes()) for name in ("run.json", "fits.json")]
    assert (len(stored[0]["curves"]), len(stored[1])) == (4, 4)
    assert len(json.loads((killed / "run.json").read_bytes())["curves"]) == 1
    assert [entry.complete for entry in load_run(killed).manifest.curves] == [True] * 3 + [False]
    lab.folder = killed
    assert lab.sweep(temperature=wanted, resume=True).run().status == "finished"
    assert (len(lab.run.fits), lab.run.notes, list(killed.glob("*journal"))) == (4, (), [])
