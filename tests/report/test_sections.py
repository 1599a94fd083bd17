import io
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

from sbd_lab import InputError, write_report
from sbd_lab.notes import Note
from sbd_lab.report.export.latex import fits_tex
from sbd_lab.report.figures.curves import iv_figure
from sbd_lab.report.figures.recording import figure_files
from sbd_lab.report.figures.style import Look, figure_bytes, publication_style
from sbd_lab.report.folder import replace_report
from sbd_lab.report.page.html import Html
from sbd_lab.report.sections import dataset_section
from sbd_lab.report.text import fit_summary
from sbd_lab.report.text.remarks import remarks

AWKWARD = r"\input{/x} 50% a_b & $c^2$ #1 ~ <β> 400 °C é ^^5c"


def test_what_does_not_hold_is_folded_away(dataset_of):
    html = Html().render(dataset_section(dataset_of("gaussian")))
    shown = re.sub(r"<details>.*?</details>", "", html, flags=re.S)
    assert "Gaussian distribution of barriers" in shown
    for words in ("Thermionic-field emission", "Error budget"):
        assert (words in html, words in shown) == (True, False)


def test_a_value_reads_the_same_wherever_it_is_shown(dataset_of):
    dataset = dataset_of("even", [300])
    fit = replace(dataset.analysis.fits[0], saturation_current=1.23e-24)
    fit.uncertainty["saturation_current"] = 0.49e-24
    dataset = replace(dataset, analysis=replace(dataset.analysis, fits=(fit,)))
    for text in (repr(fit_summary.curve_section([fit])), repr(dataset_section(dataset))):
        assert "1.2e-24 ×/÷ 1.5" in text


def test_warnings_are_gathered_by_their_codes_alone(dataset_of):
    sentences = [Note("Rs is 3 Ω.", "a"), Note("Quite other words.", "a"), "Rs is 4 Ω."]
    fits = dataset_of("even", [200, 250, 300]).analysis.fits
    fits = [replace(fit, warnings=[each]) for fit, each in zip(fits, sentences, strict=True)]
    places = [line.partition(":")[0] for line in remarks(fits, lambda fit: fit.warnings)]
    assert places == ["200, 250 K, for example at 250 K", "300 K"]


def test_a_name_stays_text_in_latex(dataset_of, tmp_path):
    text = fits_tex([dataset_of("even", [300], title=AWKWARD)])
    assert text.isascii()
    assert r"\textbackslash{}input\{/x\} 50\% a\_b \& \$c\textasciicircum{}2\$ \#1" in text
    if shutil.which("pdflatex"):
        whole = rf"\documentclass{{article}}\begin{{document}}{text}\end{{document}}"
        (tmp_path / "a.tex").write_text(whole)
        subprocess.run(
            ["pdflatex", "-halt-on-error", "-draftmode", "a.tex"], cwd=tmp_path, check=True
        )


def test_one_drawing_gives_the_picture_that_matplotlib_gives(dataset_of):
    dataset = dataset_of("even", [200, 300])
    with publication_style():
        files = figure_files(iv_figure(dataset), ["png", "pdf", "svg"])
        own = figure_bytes(iv_figure(dataset), "png")[0]
    ours, theirs = (imread(io.BytesIO(each))[..., :3].mean(axis=2) for each in (files["png"], own))
    # In blocks of ten pixels, since hinting moves a letter by one.
    blocks = (ours - theirs).reshape(84, 10, 105, 10).mean(axis=(1, 3))
    assert np.abs(blocks).sum() < 0.25 * (1 - theirs).sum() / 100
    assert b">300 K<" in files["svg"]
    assert b"/FontFile2" in files["pdf"]


@pytest.mark.parametrize(
    ("curves", "drawn"),
    [(2, [170, 330]), ([205.0, 240.0], [210, 250]), ("all", range(170, 331, 40))],
)
def test_figure_one_has_the_chosen_temperatures_and_nothing_else(dataset_of, curves, drawn):
    with publication_style(Look(curves=curves)):
        (axes,) = iv_figure(dataset_of("even")).axes
    assert [text.get_text() for text in axes.get_legend().texts[::-1]] == [f"{k} K" for k in drawn]
    assert (len(axes.lines), len(axes.texts)) == (len(drawn), 0)


def test_many_samples_get_only_their_first_figures(dataset_of, tmp_path, monkeypatch):
    monkeypatch.setattr("sbd_lab.report.document._MOST_IN_FULL", 1)
    write_report([dataset_of("gaussian"), dataset_of("even", [300])], tmp_path, ())
    overlays = {"comparison", "comparison-iv", "comparison-richardson", "comparison-gaussian"}
    names = {path.stem for path in tmp_path.glob("figures/*.svg")}
    assert names == overlays | {"1-iv", "2-iv"}


def test_a_file_that_a_spreadsheet_holds_is_named_and_the_old_report_stays(tmp_path, monkeypatch):
    replace_report(tmp_path, {"diode.lib": b"old", "fits.csv": b"old"})
    usual = Path.replace

    def as_on_windows(path, target):
        if Path(target).name == "fits.csv":
            raise PermissionError(13, "Access is denied")
        return usual(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(InputError, match=r"fits\.csv cannot be replaced.*spreadsheet"):
        replace_report(tmp_path, {"diode.lib": b"new", "fits.csv": b"new"})
    assert (tmp_path / "diode.lib").read_bytes() == b"old"
