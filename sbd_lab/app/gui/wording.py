"""Messages name keys and flags. The window shows the labels of its own fields in their place.

A `Note` lists the keys that it names. A plain sentence, such as one from a stored run, has its
words looked up instead, and only a flag, a dotted key or a key with an underscore counts.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

from sbd_lab.files.settings.bench_file import BenchFile
from sbd_lab.files.settings.keys import Key, keys_of
from sbd_lab.files.settings.recipe import Recipe
from sbd_lab.notes import Note

TABLES = {
    name: key for model in (Recipe, BenchFile) for name, key in keys_of(model).items() if key.table
}
# The keys of each table. A bench file's own keys are under the empty name.
_KEYS: dict[str, Mapping[str, Key]] = {
    name: keys_of(key.table) for name, key in TABLES.items() if key.table
} | {"": {name: key for name, key in keys_of(BenchFile).items() if not key.table}}
# What the window calls each flag, and each table that is named in brackets.
_LABELS = {
    "--resume": "Resume",
    "--redo": "Measure again",
    "--window": "“Fit window”",
    "--channel": "“Channel”",
    "--temperature": "“Temperature”",
    "-T": "“Temperature”",
    **{
        f"--{quantity}-{what}": f"“{quantity} {what}” (under “How to read the files”)"
        for quantity in ("voltage", "current", "temperature")
        for what in ("column", "unit")
    },
    **{f"[{name}]": key.label for name, key in TABLES.items()},
}
# Advice on editing a file, and what does the same in the window.
_ADVICE = {
    "Set present = true in the recipe": "Press Quick curve, or tick temperature.present",
    'a [switch] in the bench file, if only model = "manual"': "a switch. Choose switch.model, if "
    "only “manual”",
    "write it in the bench file": "type it as meter.fixture_resistance",
    "in the bench file": "on the Bench page",
}


class Place(NamedTuple):
    """A field: its table, its key if it is not the whole table, and which of several, from 1."""

    table: str
    key: str = ""
    number: int = 0

    @classmethod
    def of(cls, path: str) -> Self | None:
        """The field of a key such as `bias.floor` or `samples.2.area`; None if there is none."""
        if path in _KEYS[""]:
            return cls("", path)
        table, *rest = path.split(".")
        number = int(rest.pop(0)) if rest and rest[0].isdecimal() else 0
        if table not in TABLES or (rest and rest[0] not in _KEYS[table]):
            return None
        return cls(table, rest[0] if rest else "", number)

    @property
    def label(self) -> str:
        """`Current limit`; empty for a whole table."""
        return _KEYS[self.table][self.key].label if self.key else ""

    @property
    def title(self) -> str:
        """`Bias › Current limit`."""
        heading = TABLES[self.table].label if self.table else ""
        return " › ".join(filter(None, (heading, str(self.number or ""), self.label)))


# Keys that no sentence holds by chance, each with the first table that has it.
_UNMISTAKABLE = {
    name: Place(table, name) for table in reversed(_KEYS) for name in _KEYS[table] if "_" in name
}


def reword(message: str) -> tuple[str, list[Place]]:
    """The message as the window shows it, with no sentence twice; and the fields that it names."""
    places: list[Place] = []
    lines = [_reword_line(line, places) for line in _lines(message)]
    # A field is of more help than the table that holds it.
    return "\n".join(_without_repeats(lines)), sorted(places, key=lambda place: not place.key)


def problems_in(message: str) -> str:
    """A list of mistakes without its first line, which only says that there are some."""
    heading, *problems = _lines(message) or [""]
    if not (problems and heading.endswith(":")):
        return message
    return Note.listing("", problems)


def _lines(message: str) -> list[str]:
    if isinstance(message, Note) and message.lines:
        return list(message.lines)
    return message.splitlines() if "\n" in message else [message]


def _without_repeats(lines: Iterable[str]) -> list[str]:
    """The lines, with each sentence once: two instruments may fail with the same advice."""
    seen: set[str] = set()
    kept = []
    for line in lines:
        sentences = line.replace(". ", ".\n").splitlines()
        if new := [each for each in sentences if each not in seen]:
            kept.append(" ".join(new))
        seen.update(sentences)
    return kept


def _reword_line(line: str, places: list[Place]) -> str:
    keys = line.keys if isinstance(line, Note) else ()
    # A line about one table names that table's keys by their last part.
    short = _UNMISTAKABLE | {k.rpartition(".")[2]: place for k in keys if (place := Place.of(k))}
    for advice, replacement in _ADVICE.items():
        line = line.replace(advice, replacement)
    words = line.strip().split(" ")
    for number, word in enumerate(words):
        name = word.lstrip("(").rstrip(".,:;)")
        is_heading = number == 0 and word.endswith(":")
        if (place := Place.of(name)) and (is_heading or "." in name):
            label = " › ".join([place.title, *name.split(".")[2 + bool(place.number) :]])
        elif (place := short.get(name)) and place.key:
            label = f"“{place.label}”"
            if words[number + 1 : number + 2] == ["="]:
                words[number + 1] = "to"
        else:
            place, label = None, _LABELS.get(name, name)
        if place:
            places.append(place)
        words[number] = word.replace(name, label, 1)
    return " ".join(words)
