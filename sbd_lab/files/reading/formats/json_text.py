"""JSON, and JSON Lines."""

import json
import re

from sbd_lab.diode.curve import MAX_POINTS
from sbd_lab.errors import InputError
from sbd_lab.files.reading.tables.sheets import MAX_CELLS, check_size

# "[General]" and "[1] first sweep" open other kinds of text.
_OPENING = re.compile(r'\s*(?:\[\s*)*(?:\{\s*"|\[\s*[-\d"][^\]\n]*(?:\]\s*,|,\s*\n))')
_COMMENT_LINE = re.compile(r"(?m)^[ \t]*(?://|#|```).*")
_MOST_GROUPS = 3 * MAX_POINTS + 10_000  # Each point may be a record with two more inside it.
_LONG_LIST = re.compile(rf"\[[^\[\]{{}}]{{{MAX_POINTS},}}")
_SPACE = re.compile(r"\s*")


def _check_size(text: str) -> None:
    """Refuse too many values before they are parsed, when each would take 30 times its size."""
    if (groups := text.count("{") + text.count("[")) > _MOST_GROUPS:
        raise InputError(
            f"its JSON has {groups:,} records and lists; the limit is {_MOST_GROUPS:,}. "
            "Split it or thin it out."
        )
    for long_list in _LONG_LIST.finditer(text):
        check_size(text.count(",", *long_list.span()))
    if (values := text.count(",")) > MAX_CELLS:
        raise InputError(f"its JSON has {values:,} values; the limit is {MAX_CELLS:,}. Split it.")


def parse_json(text: str, suffix: str) -> list[object] | None:
    """The values in the text, one after another, or None if the text is no JSON."""
    if is_claimed := suffix in (".json", ".jsonl", ".ndjson"):
        text = _COMMENT_LINE.sub("", text)
        is_claimed = text.lstrip().startswith(("{", "["))
    if not is_claimed and not _OPENING.match(text[:1000]):
        return None
    _check_size(text)
    decoder, values, place = json.JSONDecoder(strict=False), [], 0
    text = text.rstrip("\0\x1a \t\r\n")
    try:
        while place < len(text):
            space = _SPACE.match(text, place)
            value, place = decoder.raw_decode(text, space.end() if space else place)
            values.append(value)
    except json.JSONDecodeError as error:
        if values and not is_claimed:
            return None  # A line of settings in JSON, over a table
        raise InputError(
            f"its JSON is damaged at line {error.lineno}, column {error.colno}: {error.msg}."
        ) from None
    except (RecursionError, ValueError):
        raise InputError("its JSON is nested too deeply, or has too long a number.") from None
    return values
