"""Doubt is an error that names its flag; damage is noted; nothing else escapes."""

import io
import tracemalloc

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sbd_lab import InputError, read_curves
from sbd_lab.diode.curve import MAX_POINTS
from sbd_lab.files.reading.tables import grid, sheets

OWN = (
    "#Procedure: <this.module.must.never.be.Imported>\n#Parameters:\n#\tSet point: 170 K\n#Data:\n"
    "Time (s),Set voltage (V),Voltage (V),Current (A),Status,Temperature (K)\n"
    "0.1,0.1,0.099,1e-09,ok,171.0\n0.2,0.2,0.199,1e-07,ok,nan\n"
    "0.3,0.3,0.299,0.002,compliance,172.0\n0.4,0.4,nan,nan,overflow,173.0\n"
)


@pytest.mark.parametrize(
    ("heading", "row", "message", "remedy"),
    [
        (
            "",
            "{v},0.{k}1,{i}",
            r"(?s)3: \(no name\), from .*--voltage-column",
            {"voltage_column": 1, "current_column": 3},
        ),
        (
            "Va,Vb,I\n",
            "{k}.5,{v},{i}",
            "(?s)1: Va.*2: Vb.*--voltage-column",
            {"voltage_column": "vb"},
        ),
        ("V,Diode A,Diode B\n", "{v},{i},{k}e-3", "--current-column", {"current_column": "*A"}),
        (
            "V,P (W)\n",
            "{v},{i}",
            "which column is the current",
            {"current_column": 2, "current_unit": "A"},
        ),
        ("V,I (?A)\n", "{v},{ua}", r"'\?A'.*--current-unit", {"current_unit": "uA"}),
        ("V,I\nV,a.u.\n", "{v},{ma}", "--current-unit", {"current_unit": "mA"}),
        ("V,Corriente (miliamperios)\n", "{v},{ma}", "--current-unit", {"current_unit": "mA"}),
        (
            "x/nm,I/A\n",
            "{v},{i}",
            "which column is the voltage",
            {"voltage_column": 1, "voltage_unit": "V"},
        ),
        ("V,I*1000\n", "{v},{ma}", "--current-unit", {"current_unit": "mA"}),
        ("V,I\n", "{v},{ua}", "3269 A is unlikely", {"current_unit": "µA"}),
        ("V,I\n", "{mv},{i}", "--voltage-unit", {"voltage_unit": "mV"}),
        ("Currents are in mA.\n", "{v},{ma}", "header mentions mA", {"current_unit": "mA"}),
        ('"I (mA)" "V"\n', '"{k}" {ma} {v}', "header mentions mA", {"current_unit": "mA"}),
        ("V,J\n", "{v},{i}", "density with no unit", {"current_unit": "A/cm2"}),
    ],
)
def test_doubt_names_the_flag_that_settles_it(read, sweep, heading, row, message, remedy):
    with pytest.raises(InputError, match=message):
        read(heading + sweep.rows(row))
    sweep.check(read(heading + sweep.rows(row), **remedy)[0])


def test_a_comma_that_could_be_either(read):
    text = "mV;uA\n500;1,250\n600;12,500\n700;125,000\n"
    with pytest.raises(InputError, match=r"'1,250'.*--decimal"):
        read(text)
    assert read(text, decimal="comma")[0].current[0] == 1.25e-6
    assert read(text, decimal="point")[0].current[0] == 1.25e-3


def test_commas_as_separators_and_decimal_marks(read, sweep):
    with pytest.raises(InputError, match="both separators and decimal marks"):
        read("V,I\n" + sweep.rows("{v},{i}").replace(".", ","))


@pytest.mark.parametrize(
    "keywords",
    [{"current_unit": "mV"}, {"decimal": ";"}, {"temperature_unit": "R"}, {"voltage_column": 9}],
)
def test_bad_overrides(read, sweep, keywords):
    with pytest.raises(InputError, match=r"Unknown|no column"):
        read(sweep.rows("{v},{i}"), **keywords)


@pytest.mark.parametrize("code", ["9.91E+37", "-9.9e37", "NaN", "inf", "#DIV/0!", "OVF", "n/a"])
def test_an_overflow_stays_as_an_unusable_point(read, code):
    (curve,) = read(f"V,I (pA)\n0.1,1\n0.2,{code}\n0.3,100\n")
    assert curve.usable.tolist() == [True, False, True]


@pytest.mark.parametrize("place", [0, 1, 2, 6, 10, 11])
@pytest.mark.parametrize("damage", ["about 0.1,1e-7", "0.1,oops", "0.1,", ",1e-7"])
def test_a_damaged_row_costs_only_itself(read, sweep, place, damage):
    rows = sweep.rows("{v},{ma}").splitlines()
    rows[place] = damage
    (curve,) = read("V (V),I (mA)\n" + "\n".join(rows) + "\n")
    np.testing.assert_allclose(curve.current, np.delete(sweep.amps, place), rtol=1e-12, atol=0)
    assert f"line {place + 2}" in curve.notes[0]


def test_our_own_file(read):
    (curve,) = read(OWN, "170K.csv")
    assert curve.voltage[:3].tolist() == [0.099, 0.199, 0.299]
    assert curve.usable.tolist() == [True, True, False, False]
    assert (curve.temperature, curve.temperature_source) == (172.0, "column Temperature (K)")
    assert curve.notes == ()


def test_our_own_file_cut_at_any_byte_of_its_last_row(read):
    last = "0.5,0.5,0.499,1.25e-05,ok,171.25"
    for length in range(1, len(last) + 1):
        (curve,) = read(OWN + last[:length])
        assert (len(curve), curve.temperature) == (4, 172.0)
        assert len(curve.notes) == 1


@pytest.mark.parametrize(
    "content",
    [b"", b"V,I\n", b"1\n2\n3\n", b"\x89PNG\r\n\x1a\n\0\0", b"PK\x03\x04no", b"\xd0\xcf\x11\xe0"],
)
def test_no_table(read, content):
    with pytest.raises(InputError, match=r"curve\.txt: (found no table|cannot open)"):
        read(content)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: cannot read"):
        read_curves(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="holds neither"):
        read_curves(tmp_path)


def test_too_large_is_refused_before_parsing(read, monkeypatch):
    monkeypatch.setattr(grid, "_parse", None)
    with pytest.raises(InputError, match="limit is 1,000,000 rows"):
        read("1,2\n" * (2 * MAX_POINTS))
    monkeypatch.setattr(sheets, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        read("1,2\n" * 3)


def workbook_bytes(stray_cell=None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["V", "I"], [0.1, 1e-9], [0.2, 1e-8], [0.3, 1e-7]):
        book.active.append(row)
    if stray_cell:
        book.active[stray_cell] = "x"
    book.save(file)
    return file.getvalue()


def test_a_stray_cell_in_a_workbooks_far_corner(read):
    with pytest.raises(InputError, match="16,384 columns"):
        read(workbook_bytes("XFD1000000"))


CELLS = st.one_of(
    st.floats().map(repr),
    st.integers(-3, 400).map(str),
    st.sampled_from(
        ["V", "I", "mA", "T (K)", "Temp", "200 K", "T=-300C", "Status", "ok", "Unit", "Device", "",
         "1,5", "1.234,5", "2 mA", "n/a", '"', "#", "Total", "J", "9.9e37", "Set voltage (V)"]
    ),
    st.text(max_size=4),
)  # fmt: skip
ROWS = st.lists(st.tuples(st.lists(CELLS, max_size=5), st.integers(1, 5)), max_size=8)

pytestmark = pytest.mark.filterwarnings("error")


@given(st.binary(max_size=200) | st.text(max_size=200).map(str.encode))
def test_any_bytes_or_text(survives, data):
    survives(data)


@settings(max_examples=150)
@given(st.sampled_from(["", "V,I", "T,V,I,I", "I,V,Device"]), ROWS, st.sampled_from(",;\t "))
def test_anything_like_a_table(survives, heading, rows, separator):
    lines = [separator.join(cells) for cells, repeats in rows for _ in range(repeats)]
    survives("\n".join([heading.replace(",", separator), *lines]).encode())


@given(st.sampled_from([OWN.encode(), workbook_bytes()]), st.floats(0, 1), st.binary(max_size=4))
def test_any_damage_to_a_good_file(survives, data, where, patch):
    place = int(where * len(data))
    survives(data[:place] + patch + data[place + len(patch) :])


@given(st.lists(st.tuples(*[st.floats(-1e20, 1e20)] * 2), min_size=1, max_size=7))
def test_numbers_come_back_exactly(tmp_path_factory, points):
    path = tmp_path_factory.getbasetemp() / "exact.csv"
    path.write_text("V (V),I (A)\n" + "".join(f"{v!r},{i!r}\n" for v, i in points), "utf-8")
    (curve,) = read_curves(path)
    assert list(zip(curve.voltage, curve.current, strict=True)) == points


def test_a_small_file_takes_little_memory(read, sweep):
    tracemalloc.start()
    try:
        read("V,I\n" + sweep.rows("{v},{i}"))
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()
