"""Headings and header lines that would give a wrong number if they were taken at their word."""

import pytest

from sbd_lab import InputError, read_capacitance

SCALED = [
    *("I*1e3 (A)", "I * 1000 [A]", "1000*I (A)", "1000*I", "1e3 I (A)", "10^3 x I (A)"),
    *("I×10³ (A)", "I ×10⁻³ (A)", "I (A) x1e3", "I/1000 (A)", "Ix1000 (A)", "I (x1e3) (A)"),
    *("I (1e-3) [A]", "I·10^3 / A", "I*1e3 (mA)", "I*10**3 (A)", "I (A x 1e3)", "I E-3 (A)"),
]


@pytest.mark.parametrize("heading", SCALED)
def test_a_factor_outside_the_unit_needs_the_unit_given(read, sweep, heading):
    text = f"V (V)\t{heading}\n" + sweep.rows("{v}\t{ma}")
    with pytest.raises(InputError, match="--current-unit"):
        read(text)
    sweep.check(*read(text, current_unit="mA"))


@pytest.mark.parametrize("head", ["V*1e3 (V)\tI (A)", "V*1e3\tI\nV\tA"])
def test_a_factor_on_the_voltage(read, sweep, head):
    with pytest.raises(InputError, match=r"factor '\*1e3'.*--voltage-unit"):
        read(f"{head}\n" + sweep.rows("{mv}\t{i}"))


@pytest.mark.parametrize(
    "name",
    ["I 100x100um", "I 100*100", "I x10_y20", "I_1e15", "I 1e-3 mbar", "I 1/10", "I E3"],
)
def test_other_numbers_in_a_name_are_no_factor(read, sweep, name):
    sweep.check(*read(f"V (V)\t{name} (A)\n" + sweep.rows("{v}\t{i}")))


@pytest.mark.parametrize(
    ("head", "row", "keywords", "cause"),
    [
        ("C*1e12 (F)", "200", {}, "factor.*--capacitance-unit"),
        ("C (nF) (x1000)", "200", {}, "factor.*--capacitance-unit"),
        ("1/C^2 (1/F^2)", "2e19", {}, "is 1/C²"),
        ("1/C²", "2e-5", {"capacitance_column": 2}, "is 1/C²"),
        ("C (pF)\tG", "200\t70", {}, r"'G \(µS\)'"),
        ("C (pF)\tG/w", "200\t7", {}, r"'G/w \(pF\)'"),
    ],
)
def test_doubtful_columns_of_a_cv_file(tmp_path, head, row, keywords, cause):
    path = tmp_path / "cv.txt"
    path.write_text(f"V (V)\t{head}\n" + "".join(f"-{v}\t{row}\n" for v in range(6)), "utf-8")
    with pytest.raises(InputError, match=cause):
        read_capacitance(path, **keywords)


@pytest.mark.parametrize("name", ["a_250K.txt", "250K/a.txt"])
def test_the_rooms_temperature_gives_way_to_a_name(read, sweep, tmp_path, name):
    (tmp_path / "250K").mkdir()
    (curve,) = read("Ambient temperature: 22 C\nV,I\n" + sweep.rows("{v},{i}"), name)
    assert curve.temperature == 250.0
    assert "not the room's 22 °C" in " ".join(curve.notes)
