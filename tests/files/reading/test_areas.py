import math

import pytest

DISC = math.pi * 0.02**2


@pytest.mark.parametrize(
    ("header", "area"),
    [
        ("# Area = 0.0314 cm2", 0.0314),
        ("Cell area:\t3.96\t[cm²]", 3.96),
        ("Device area (mm^2),3.14", 0.0314),
        ("DiodeArea_um2 = 1e4", 1e-4),
        ("Fläche: 0,5 mm²", 0.005),
        ("area: 2.5e-7 m2", 2.5e-3),
        ("Area (sq cm): 0.09", 0.09),
        ("Contact diameter: 400 µm", DISC),
        ("Wafer diameter: 100 mm\nDot radius = 0.2 mm", DISC),
        ("Diameter: 400 um\nArea: 0.001257 cm2", DISC),
        ("Sample,Area (cm2),Operator\nD1,0.04,me", 0.04),
        ("Illuminated area: 1 cm2", None),
        ("Area: 0 cm2", None),
        ("Area: 100 x 100 um2", None),
    ],
)
def test_an_area_in_the_header(read, sweep, header, area):
    (curve,) = read(f"{header}\nV (V),I (A)\n" + sweep.rows("{v},{i}"))
    assert (curve.area, curve.notes) == (area and pytest.approx(area, rel=1e-9, abs=0), ())


@pytest.mark.parametrize(
    ("header", "problem"),
    [
        ("Area = 0.03", "no unit"),
        ("Area = 3 mm", "no unit that suits"),
        ("Area = 1 mm2\nDiameter = 3 mm", "several areas"),
    ],
)
def test_an_unclear_area_is_not_used(read, sweep, header, problem):
    (curve,) = read(f"{header}\nV (V),I (A)\n" + sweep.rows("{v},{i}"))
    assert curve.area is None
    assert problem in curve.notes[0]


def test_each_table_has_its_own_area_or_the_files(read, sweep):
    table = "V,I\n" + sweep.rows("{v},{i}")
    assert [c.area for c in read(f"Area: 1 cm2\n{table}Area: 2 cm2\n{table}")] == [1.0, 2.0]
    assert [c.area for c in read(f"Area: 1 cm2\n{table}{table}")] == [1.0, 1.0]
    assert read("V,I,Area (cm2)\n" + sweep.rows("{v},{i},0.5"))[0].area == 0.5
