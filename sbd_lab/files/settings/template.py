"""Writing a settings file for people: a new one with comments, or an old one with its own kept."""

import tomllib
from collections.abc import Iterator, Mapping, MutableMapping
from contextlib import suppress
from textwrap import wrap
from typing import Any

import tomlkit
from tomlkit import items

from sbd_lab.catalog import KINDS
from sbd_lab.files.settings.keys import Key, keys_of
from sbd_lab.files.settings.table import SettingsTable

_WIDTH = 98
_COMMENT_COLUMN = 30


def commented(model: type[SettingsTable], given: Mapping[str, Any]) -> str:
    """A file with every key and its meaning, and with the `given` values.

    Any other key shows its default. One that has none is a comment, as is an optional table.
    """
    keys = keys_of(model).values()
    lines = [f"# {line}" for line in model.introduction.splitlines()]
    lines.append(f"format = {model.newest_format}")
    lines += [line for key in keys if key.table is None for line in _entry(key, given)]
    for key in keys:
        if key.table is not None:
            lines += ["", *_table(key, key.table, given.get(key.name))]
    return "\n".join(lines) + "\n"


def edited(text: str, wanted: Mapping[str, Any]) -> str:
    """TOML `text` with only those changes that make it say `wanted`.

    What has to go becomes a comment, so that the remarks beside it are not lost.
    """
    with suppress(tomllib.TOMLDecodeError):
        if tomllib.loads(result := _edited(text, wanted, keep=True)) == wanted:
            return result
    return _edited(text, wanted, keep=False)  # Dotted keys cannot be made into comments.


def _edited(text: str, wanted: Mapping[str, Any], *, keep: bool) -> str:
    document = tomlkit.parse(text)
    _update(document, wanted, keep)
    return tomlkit.dumps(document)


def _update(table: MutableMapping[str, Any], wanted: Mapping[str, Any], keep: bool) -> None:
    for name in [name for name in table if name not in wanted]:
        if keep and isinstance(table, items.Table | tomlkit.TOMLDocument):
            _comment_out(table.item(name))
        else:
            del table[name]
    for name, value in wanted.items():
        if isinstance(value, Mapping) and isinstance(table.get(name), MutableMapping):
            _update(table[name], value, keep)
        elif table.get(name) != value:
            table[name] = value


def _comment_out(item: object) -> None:
    if isinstance(item, items.Table):
        for key, inner in item.value.body:
            if key is not None:
                _comment_out(inner)
    if isinstance(item, items.Item):
        item.trivia.indent += "# "


def _table(key: Key, model: type[SettingsTable], given: Mapping[str, Any] | None) -> Iterator[str]:
    yield from _comment(key.meaning)
    for kind in KINDS:
        if kind.name == key.name:
            yield from _comment(f"Models: {', '.join(kind.names())}")
    heading, keys = f"[{key.name}]" if key.is_table else f"[[{key.name}]]", keys_of(model)
    if given is None and not isinstance(key.default, SettingsTable):
        yield f"# {heading}"
        yield from (f"# {_assignment(name, value)}" for name, value in (key.example or {}).items())
    else:
        yield heading
        yield from (line for each in keys.values() for line in _entry(each, given or {}))


def _entry(key: Key, given: Mapping[str, Any]) -> list[str]:
    value = given.get(key.name, key.written(key.default))
    if value not in (None, {}):
        line = _assignment(key.name, value)
    elif (example := key.example or next(iter(key.choices), None)) is not None:
        line = f"# {_assignment(key.name, example)}"
    else:
        return []
    beside = f"{line:{_COMMENT_COLUMN}} # {key.meaning}" if key.meaning else line
    return [beside] if len(beside) <= _WIDTH else [*_comment(key.meaning), line]


def _assignment(name: str, value: Any) -> str:
    return f"{name} = {inline(value).as_string()}"


def inline(value: Any) -> items.Item:
    """A value as TOML on one line."""
    if not isinstance(value, Mapping):
        return tomlkit.item(value)
    table = tomlkit.inline_table()
    table.update({name: inline(each) for name, each in value.items()})
    return table


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in wrap(text, _WIDTH - 2, break_on_hyphens=False)]
