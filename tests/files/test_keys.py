"""Each key is described once. The templates are made from that, and the manual must agree."""

import re
import tomllib
from pathlib import Path

import pytest

from sbd_lab.app.cli.commands.init import template
from sbd_lab.files.settings.bench_file import BenchFile
from sbd_lab.files.settings.keys import keys_of
from sbd_lab.files.settings.recipe import Recipe
from sbd_lab.files.settings.table import SettingsTable
from sbd_lab.files.settings.template import edited

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))


def every_key(model):
    for key in keys_of(model).values():
        yield from every_key(key.table) if key.table else [key]


@pytest.mark.parametrize("model", [Recipe, BenchFile])
def test_the_manual_names_every_key(model):
    names = {key.name for key in every_key(model)} - {"diode", "diodes", "time_scale"}  # Generated.
    assert {
        n for n in names if not re.search(rf"[`.]{n}[` ]|^{n} =|\.{n}\.", MANUAL, re.M)
    } == set()


@pytest.mark.parametrize("name", ["sample", "temperature", "bias", "capacitance", "fit"])
def test_the_manual_s_tables_give_a_recipe_s_keys_and_defaults(name):
    model = keys_of(Recipe)[name].table
    rows = re.search(rf"\| `\[{name}\]` \| Default.*\n.*\n((?:\|.*\n)+)", MANUAL)[1]
    listed, stated = [], {}
    for row in rows.splitlines():
        names, defaults = row.split("|")[1:3]
        listed += (names := re.findall(r"`(\w+)`", names))
        if defaults.strip() not in ("none", "empty"):
            stated |= zip(names, (each.strip(' `"') for each in defaults.split(",")), strict=True)
    assert sorted(listed) == sorted(keys_of(model))
    assert model.parse(stated) == model()


@pytest.mark.parametrize(("name", "model"), [("recipe.toml", Recipe), ("bench.toml", BenchFile)])
def test_each_example_in_a_template_is_a_valid_value(name, model):
    text = re.sub(r"^# (\[|(?!diameter)\w+ = )", r"\1", template(name), flags=re.M)
    tables = tomllib.loads(text)
    assert tables.keys() >= keys_of(model).keys()
    model.parse(tables)


def test_a_key_that_nobody_described_goes_by_its_name():
    class Plain(SettingsTable):
        heater_board: int | None = None

    (key,) = keys_of(Plain).values()
    assert (key.label, key.kinds) == ("Heater board", (int,))


@pytest.mark.parametrize(
    "limits", ["[limits]\nvoltage = 3\npower = 1\n", "limits.voltage = 3\nlimits.power = 1\n"]
)
def test_editing_changes_only_what_differs(limits):
    text = (
        f"# Room 12\n{limits}[meter]\nmodel = 'a'  # on loan\nfour_wire = true  # blue leads\n"
        "[switch]  # the old one\nmodel = 'manual'\n"
    )
    wanted = {"limits": {"voltage": 3}, "meter": {"model": "b", "timeout": "2 s"}}
    result = edited(text, wanted)
    assert tomllib.loads(result) == wanted
    assert all(each in result for each in ("# Room 12", "on loan", "blue leads", "the old one"))
    assert edited(text, tomllib.loads(text)) == text
