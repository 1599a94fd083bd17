import math

import openpyxl
import pytest

from sbd_lab import InputError
from sbd_lab.files.device_table import read_device_table

DOT = math.pi * 0.02**2  # cm², for 400 µm


@pytest.mark.parametrize(
    "text",
    [
        "file,diameter (µm),temperature (K)\nd1.csv,400,298.15\n",
        "Wafer 7\n\nFile name;Radius [mm];T (°C);die x\r\nD1;0,2;25;3\r\n;;;\r\n",
        "device\tarea_mm2\ttemp\nwafer\\d1.csv\t0.12566371\t25 C\n",
        "FILE,CONTACT DIAMETER (UM),T (K)\nd1,４００,298.15\n",
        "# file diameter T\nd1 400um 298.15\n",
    ],
)
def test_a_table_is_read_as_people_write_it(tmp_path, text):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8-sig")
    table = read_device_table(tmp_path / "t.csv")
    assert table.find("wafer/d10.csv") is None
    assert len(table.unclaimed) == 1
    row = table.find("wafer/d1.csv")
    assert (row.area, row.temperature, table.unclaimed) == (pytest.approx(DOT), 298.15, [])


def test_a_workbook_may_name_the_curves_within_a_file(tmp_path):
    book = openpyxl.Workbook()
    for row in (["file", "area (cm2)"], ["all.xlsx", 1], ["dot 2", 2.5]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    table = read_device_table(tmp_path / "t.xlsx")
    assert [table.find(f"all.xlsx [dot {n}]").area for n in (1, 2)] == [1, 2.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "table of devices"),
        ("x,y\n1,2", "no headings"),
        ("file,diameter\na,400", "line 2: the diameter '400' needs a unit"),
        ("file,T\na,25", "needs a unit"),
        ("file,area\na,1\na,2", "line 3: 'a' is listed twice"),
        ("file,area\na,0,5", "more cells"),
        ("file;area (um2)\na;1,250", "decimals or thousands"),
        ("file;area (um2)\na;1.250\nb;2,5", "decimals or thousands"),
        ("file,name,mesa area\na,b,1", "head its sizes"),
        ("file,area\na,-1", "not above zero"),
        ("file,area,diameter\na,1,1mm", "not several"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_device_table(tmp_path / "t.csv")
