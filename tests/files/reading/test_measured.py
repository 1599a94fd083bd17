import pytest

from sbd_lab import read_curves


@pytest.mark.parametrize(
    ("name", "count", "points", "kelvin", "last"),
    [
        ("pt-schottky/300K.csv", 1, 501, 300.0, (4.0, 0.170746)),
        ("commercial/BAT43.csv", 1, 30, None, (0.328, 0.0259)),
        ("iccap/pmos-398K.mdm", 1, 101, 398.15, (1.0, 0.036)),
        ("peltier/IV_T10.00_V-1.00_5.00_1Pull_TGo.txt", 2, 50, 282.5, (0.332, 4.664e-4)),
        ("formats/wide-pairs-mA.dat", 10, 51, 277.15, (0.772, 4.228e-3)),
        ("formats/keithley-2450-buffer.csv", 1, 101, None, (2.912, 0.02)),
        ("formats/kickstart-chinese-121.1K.csv", 1, 50, 121.1, (5.0, 0.03954)),
        ("formats/easyexpert.csv", 1, 101, None, (40.0, 1.61065e-4)),
        ("formats/keithley-4200.xls", 8, 201, None, (-1.0, -9.55e-8)),
        ("formats/decimal-comma.txt", 1, 51, None, (5.0, 1.68633e-4)),
        ("not-a-diode/back-to-back.csv", 1, 50, None, (0.5, 4.179e-9)),
    ],
)
def test_files_from_other_labs(measured, name, count, points, kelvin, last):
    curves = read_curves(measured / name)
    first = curves[0]
    assert (len(curves), len(first)) == (count, points)
    assert first.temperature == pytest.approx(kelvin, abs=0.1)
    assert (first.voltage[-1], first.current[-1]) == pytest.approx(last, rel=2e-3, abs=0)


def test_a_current_density(measured):
    (curve,) = read_curves(measured / "formats/current-density.csv")
    assert (len(curve), curve.is_density) == (97, True)
    assert curve.current[0] == pytest.approx(2.82e-6, rel=1e-12, abs=0)


def test_reverse_branches_alone_have_their_temperatures(measured):
    curves = read_curves(measured / "reverse")
    kelvins = [313.15, 333.15, 353.15, 373.15, 393.15, 233.15, 300.15, 343.15, 398.15]
    assert [curve.temperature for curve in curves] == kelvins
    assert curves[-1].area == pytest.approx(3.75e-4)
