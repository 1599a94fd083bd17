"""JSON and MATLAB files in their many shapes, and the binary formats that are only named."""

import gzip
import io
import json
import pickle
import struct
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from sbd_lab import InputError
from sbd_lab.files.reading.tables import sheets

V = [round(0.05 * k, 2) for k in range(1, 13)]
AMPS = [float(f"{1e-9 * np.expm1(v / 0.04):.3e}") for v in V]
MILLIAMPS = [float(f"{1e3 * i:.4g}") for i in AMPS]
PAIRS = [list(pair) for pair in zip(V, AMPS, strict=True)]
FRAME = pd.DataFrame({"I (mA)": MILLIAMPS, "V": V})
KELVINS = [200, 250, 300]
STACK = [[i * scale for i in AMPS] for scale in (1e-2, 1e-1, 1.0)]
BY_KELVIN = dict(zip(KELVINS, STACK, strict=True))

ONE = {
    "columns": {"voltage": V, "current": AMPS},
    "wrapped": {"result": {"data": {"I": AMPS, "V": V}, "range": [0, 1], "limits": [1, 2]}},
    "pairs": PAIRS,
    "rows": [V, AMPS],
    "named pairs": {"columns": ["V", "I_mA"], "data": list(zip(V, MILLIAMPS, strict=True))},
    "a heading row": [["I (mA)", "V"], *zip(MILLIAMPS, V, strict=True)],
    "headed rows": [["I (mA)", *MILLIAMPS], ["V", *V]],
    "points": {"points": [{"v": v, "i": i, "ok": True, "at": "12:00"} for v, i in PAIRS]},
    "points with units": [
        {"bias": {"value": v, "unit": "V"}, "current": {"value": i, "unit": "mA"}}
        for v, i in zip(V, MILLIAMPS, strict=True)
    ],
    "texts": {"V": list(map(str, V)), "I": list(map(str, AMPS))},
    "a mapping": {"iv": {str(v): i for v, i in PAIRS}},
    "x and y": {"data": [{"x": V, "y": MILLIAMPS, "y_unit": "mA", "name": "trace"}]},
    "a unit inside": {"V": {"unit": "V", "values": V}, "I": {"unit": "mA", "values": MILLIAMPS}},
    "a unit beside": {"V": V, "I": MILLIAMPS, "current_unit": "mA"},
    "units by name": {"units": {"V": "V", "I": "mA"}, "data": {"V": V, "I": MILLIAMPS}},
    "units in a list": {"units": ["mA", "V"], "data": list(zip(MILLIAMPS, V, strict=True))},
    "described columns": {
        "columns": [{"name": "I", "unit": "mA"}, {"name": "V", "unit": "V"}],
        "rows": list(zip(MILLIAMPS, V, strict=True)),
    },
    "units in the texts": {"V": [f"{v} V" for v in V], "I": [f"{i} mA" for i in MILLIAMPS]},
    "named points": {f"p{k}": {"V": v, "I": i} for k, (v, i) in enumerate(PAIRS)},
    "channels": [
        {"name": "Voltage", "unit": "V", "data": V},
        {"name": "Current", "unit": "mA", "data": MILLIAMPS},
    ],
    **{
        f"pandas {orient}": json.loads(FRAME.to_json(orient=orient, double_precision=15))
        for orient in ("columns", "index", "split", "records", "table")
    },
}
SERIES = {
    "by key": {f"{t}K": {"V": V, "I": amps} for t, amps in BY_KELVIN.items()},
    "by a bare key": {"data": {str(t): {"V": V, "I": amps} for t, amps in BY_KELVIN.items()}},
    "records": [{"T": t, "V": V, "I": amps} for t, amps in BY_KELVIN.items()],
    "named records": [{"name": f"{t} K", "V": V, "I": amps} for t, amps in BY_KELVIN.items()],
    "records of points": [
        {"temperature_K": t, "points": [{"V": v, "I": i} for v, i in zip(V, amps, strict=True)]}
        for t, amps in BY_KELVIN.items()
    ],
    "currents by key": {"V": V, "I": {f"{t} K": amps for t, amps in BY_KELVIN.items()}},
    "one bias": {"V": V, "sweeps": [{"T": t, "I": amps} for t, amps in BY_KELVIN.items()]},
    "a matrix": {"V": V, "I": STACK, "temperatures": KELVINS},
    "a matrix upright": {"V": V, "I": np.transpose(STACK).tolist(), "T": KELVINS},
    "two matrices": {"V": [V] * 3, "I": STACK, "T": KELVINS},
    "pages": {"T": KELVINS, "data": [list(zip(V, amps, strict=True)) for amps in STACK]},
}


def cells(*items):
    array = np.empty(len(items), dtype=object)
    array[:] = list(items)
    return array


def mat(variables, **options):
    file = io.BytesIO()
    savemat(file, variables, **options)
    return file.getvalue()


def check_series(curves, sweep):
    assert [curve.temperature for curve in curves] == KELVINS
    for curve, scale in zip(curves, (1e-2, 1e-1, 1.0), strict=True):
        sweep.check(curve, scale)


@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize("shape", ONE)
def test_json_of_one_curve(read, sweep, shape, indent):
    (curve,) = read(json.dumps(ONE[shape], indent=indent))
    np.testing.assert_allclose([curve.voltage, curve.current], [V, AMPS], rtol=1e-9, atol=0)


@pytest.mark.parametrize("shape", SERIES)
def test_json_of_a_series(read, sweep, shape):
    check_series(read(json.dumps(SERIES[shape]), "series.json"), sweep)


@pytest.mark.parametrize(
    "settings",
    [
        {"temperature": 300.15, "area_cm2": 0.01},
        {"meta": {"T": "27 C", "device": {"area": "1 mm2"}, "anneal": {"temperature": 400}}},
        {"temperature": {"value": 27, "unit": "C"}, "area": {"value": 1, "unit": "mm^2"}},
        {"temp": 27, "temp_unit": "C", "area": 1, "area_unit": "mm2"},
    ],
)
def test_single_values_are_the_header(read, settings):
    (curve,) = read(json.dumps({"V": V, "I": AMPS, **settings}))
    assert (curve.temperature, curve.area) == (300.15, pytest.approx(0.01))


def test_json_lines_and_a_table_under_a_line_of_json(read, sweep):
    head = '{"temperature": 300}\n'
    for rest in (sweep.rows('{{"V": {v}, "I": {i}}}'), "V,I\n" + sweep.rows("{v},{i}")):
        (curve,) = read(head + rest)
        sweep.check(curve)
        assert curve.temperature == 300


def test_a_comment_in_a_json_file(read, sweep):
    sweep.check(read("// by hand\n" + json.dumps(ONE["columns"]), "curve.json")[0])


def test_null_is_no_reading(read):
    (curve,) = read('{"V": [0.1, 0.2, 0.3, 0.4], "I": [1e-9, null, NaN, 1e-6]}')
    assert curve.usable.tolist() == [True, False, False, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"V": [0.1, 0.2', "damaged at line 1, column 16"),
        ('{"name": "x"}', "no two lists"),
        ('{"V": [1, 2, 3, 4], "I": [1, 2, 3]}', "V has 4 values, I has 3"),
        (json.dumps({"about": {"axes": ["V", "mA"]}, "xy": PAIRS}), "header mentions mA"),
        (json.dumps({"V": V, "I": [AMPS] * 12}), "square"),
        pytest.param("[" * 100_000, "too deeply", id="deep"),
    ],
)
def test_json_that_holds_no_curve(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, "curve.json")


@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"V": V, "I": AMPS, "note": "dot 3", "z": 1j}, {}),
        ({"V": V, "I_mA": MILLIAMPS}, {"oned_as": "column", "do_compression": True}),
        ({"V": V, "I": AMPS}, {"format": "4"}),
        ({"data": PAIRS}, {}),
        ({"IV": [AMPS, V]}, {}),
        ({"run": {"sweep": {"voltage": V, "current": MILLIAMPS, "units": "mA"}}}, {}),
        ({"c": cells(np.array(V), np.array(AMPS))}, {}),
        ({"data": np.c_[MILLIAMPS, V], "colheaders": cells("I (mA)", "V")}, {}),
    ],
)
def test_matlab_of_one_curve(read, sweep, variables, options):
    (curve,) = read(mat(variables, **options), "curve.mat")
    sweep.check(curve)


@pytest.mark.parametrize(
    "variables",
    [
        {"V": V, "I": np.transpose(STACK), "T": KELVINS},
        {"V": V, **{f"I_{t}K": amps for t, amps in BY_KELVIN.items()}},
        {f"T{t}": np.c_[V, amps] for t, amps in BY_KELVIN.items()},
        {"V": cells(*[np.array(V)] * 3), "I": cells(*map(np.array, STACK)), "Ts": KELVINS},
        {"data": cells(*(np.c_[V, amps] for amps in STACK)), "T": KELVINS},
        {"data": np.dstack([np.c_[V, amps] for amps in STACK]), "T": KELVINS},
        {
            "runs": np.array(
                [(t, V, amps) for t, amps in BY_KELVIN.items()],
                dtype=[("T", object), ("V", object), ("I", object)],
            )
        },
    ],
)
def test_matlab_of_a_series(read, sweep, variables):
    check_series(read(mat(variables), "series.mat"), sweep)


def test_a_matlab_file_that_unpacks_past_the_limit(read, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_BYTES", 10_000)
    with pytest.raises(InputError, match="larger than the limit"):
        read(mat({"V": np.zeros(10_000)}, do_compression=True))


@pytest.mark.parametrize(("place", "byte"), [(145, 8), (176, 0), (176, 14), (163, 8)])
def test_damage_that_would_crash_scipy(read, place, byte):
    data = bytearray(mat({"V": V, "I": AMPS}))
    data[place] = byte
    with pytest.raises(InputError, match="damaged"):
        read(bytes(data))


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def zipped(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("a.csv", "V,I\n0.1,1e-9\n0.2,1e-8\n")


HDF5 = b"\x89HDF\r\n\x1a\n" + bytes(100)
BINARY = {
    "MATLAB v7.3": ("a.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM" + bytes(384) + HDF5),
    "HDF5": ("a.dat", HDF5),
    "TDMS": ("a.dat", b"TDSm\x0e\0\0\0" + bytes(20)),
    "Origin": ("a.opj", b"CPYA 4.2673 552#\n" + bytes(20)),
    "Igor": ("a.ibw", struct.pack("<hh", 5, 77) + bytes(380) + np.array(PAIRS).tobytes()),
    "NumPy array": ("a.txt", saved(lambda file: np.save(file, PAIRS))),
    "NumPy archive": ("a.npz", saved(lambda file: np.savez(file, V=V))),
    "pickle": ("a.dat", pickle.dumps(PAIRS)),
    "Python pickle": ("a.pkl", pickle.dumps(PAIRS, protocol=0)),
    "ZIP archive": ("a.zip", saved(zipped)),
    "gzip": ("a.csv.gz", gzip.compress(b"V,I\n")),
    "PDF": ("a.pdf", b"%PDF-1.4\n0 1\n0.1 2\n0.2 3\n"),
    "PNG": ("a.csv", b"\x89PNG\r\n\x1a\n"),
    "JPEG": ("a.jpg", b"\xff\xd8\xff\xe0"),
    "unknown format": ("a.bin", b"V,I\n1,2\n3,4\n5,6\n" + np.array(PAIRS).tobytes()),
    "binary file": ("a.bin", np.arange(200, dtype="<i2").tobytes()),
}


@pytest.mark.parametrize("kind", BINARY)
def test_any_other_binary_format_is_named(read, kind):
    name, content = BINARY[kind]
    with pytest.raises(InputError, match=f"cannot open it: it is .*{kind}"):
        read(content, name)


KEYS = st.sampled_from(["V", "I", "T", "data", "unit", "units", "value", "name", "0", "300K", ""])
TREES = st.recursive(
    st.sampled_from([V, AMPS, KELVINS, PAIRS, [], None, True, 1.5, "mA", "V", "a\tb\n"]),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(KEYS, inner, max_size=4),
    max_leaves=8,
)


@settings(max_examples=150)
@given(TREES)
def test_any_json(survives, tree):
    survives(json.dumps({"x": tree}).encode())


@given(st.integers(128, 700), st.binary(min_size=1, max_size=3))
def test_any_damage_to_a_matlab_file(survives, place, patch):
    data = mat({"run": {"V": V, "I": AMPS, "names": cells("a", "b")}})
    survives(data[:place] + patch + data[place + len(patch) :])
