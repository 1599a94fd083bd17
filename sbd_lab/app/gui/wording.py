"""Messages speak of keys and options. This puts them in the words of the window's own fields."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from sbd_lab.files.settings.bench_file import BenchFile
from sbd_lab.files.settings.keys import Key, keys_of
from sbd_lab.files.settings.recipe import Recipe

TABLES = {
    name: key for model in (Recipe, BenchFile) for name, key in keys_of(model).items() if key.table
}
# The keys of each table. A bench file's own keys are under the empty name.
_KEYS: dict[str, Mapping[str, Key]] = {
    name: keys_of(key.table) for name, key in TABLES.items() if key.table
} | {"": {name: key for name, key in keys_of(BenchFile).items() if not key.table}}
_ALONE, _ENDED = r"(?<![\w/\\.'\"“-])", r"(?![\w/\\-]|\.\w)"  # Not part of a path or a name.
_DOTTED = re.compile(rf"{_ALONE}({'|'.join(TABLES)})(?:\.(\d+))?\.(\w+)((?:\.\w+)*){_ENDED}")
_OPENING = re.compile(rf"({'|'.join(TABLES)})(?:\.(\d+))?: ")
_WORD = re.compile(rf'{_ALONE}(?!(?<=set )points)([a-z_]+){_ENDED}(?: = ("[^"]*"|\w+))?')
_PHRASES = {
    r"Set present = true in the recipe": "Press Quick curve, or tick temperature.present",
    r'need a \[switch\] in the bench file, if only model = "manual"': "need a switch. Choose "
    "switch.model, if only “manual”",
    r"write it in the bench file": "type it as meter.fixture_resistance",
    r"\bin the bench file": "on the Bench page",
    r"--resume measures": "Resume measures",
    r"--channel must": "“Channel” must",
    r"--redo: ": "",
    r"--(voltage|current|temperature)-(column|unit)\b": r"“\1 \2” (under “How to read the files”)",
    r"--temperature\b(?!-)": "“Temperature”",
}


class Place(NamedTuple):
    """A field: its table, its key if it is not the whole table, and which of several, from 1."""

    table: str
    key: str = ""
    number: int = 0

    @property
    def title(self) -> str:
        """`Bias › Current limit`."""
        heading = TABLES[self.table].label if self.table else ""
        key = _KEYS[self.table][self.key].label if self.key else ""
        return " › ".join(filter(None, (heading, str(self.number or ""), key)))


def reword(message: str) -> tuple[str, list[Place]]:
    """The message as the window shows it, with no sentence twice; and the fields that it names."""
    places: list[Place] = []
    for phrase, replacement in _PHRASES.items():
        message = re.sub(phrase, replacement, message)
    lines = [_reword_line(line.strip(), places) for line in _without_repeats(message)]
    return "\n".join(lines), places


def problems_in(message: str) -> str:
    """What follows the first line of a list of mistakes, which only says that there are some."""
    heading, _, rest = message.partition("\n")
    return rest if rest and heading.endswith(":") else message


def _without_repeats(message: str) -> list[str]:
    """The lines, with each sentence once: two instruments may fail with the same advice."""
    seen: set[str] = set()
    lines = []
    for line in message.splitlines():
        sentences = [each for each in re.split(r"(?<=\.) (?=[A-Z(])", line) if each not in seen]
        seen.update(sentences)
        lines += [" ".join(sentences)] * bool(sentences)
    return lines


def _reword_line(line: str, places: list[Place]) -> str:
    """Plain words such as "step" are taken for keys only in a line that is about their table."""
    homes, heading = dict(_UNMISTAKABLE), ""
    if opening := _OPENING.match(line):
        whole = Place(opening[1], "", int(opening[2] or 0))
        homes |= {name: whole._replace(key=name) for name in _KEYS[whole.table]}
        line, heading = line[opening.end() :], f"{whole.title}: "

    def name_word(match: re.Match[str]) -> str:
        if (place := homes.get(match[1])) is None:
            return match[0]
        places.append(place)
        name = f"“{_KEYS[place.table][place.key].label}”"
        return name if match[2] in (None, "true") else f"{name} to {match[2]}"

    def name_field(match: re.Match[str]) -> str:
        if match[3] not in _KEYS[match[1]]:
            return match[0]
        places.append(place := Place(match[1], match[3], int(match[2] or 0)))
        return place.title + match[4].replace(".", " › ")

    line = _WORD.sub(name_word, _DOTTED.sub(name_field, line))
    if opening:
        places.append(whole)
    return heading + re.sub(rf"\[({'|'.join(TABLES)})\]", lambda m: TABLES[m[1]].label, line)


def _unmistakable() -> dict[str, Place]:
    """Keys that no sentence would hold by chance, each with the first table that has it."""
    places = [Place(table, name) for table, keys in _KEYS.items() for name in keys if "_" in name]
    return {place.key: place for place in reversed(places)}


_UNMISTAKABLE = _unmistakable()
