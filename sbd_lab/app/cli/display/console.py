"""Results go to standard output; progress and messages go to standard error."""

import codecs
import io
import json
import re
import shlex
import sys
import unicodedata
from pathlib import Path

from rich.console import Console

# File names and notes are printed as they are, never read as markup.
results = Console(markup=False, highlight=False, emoji=False)
messages = Console(markup=False, highlight=False, emoji=False, stderr=True)

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130

_SPELL_OUT = "sbd-lab-spell-out"
_SPELLINGS = {
    **{"±": "+/-", "×": "x", "÷": "/", "·": "*", "≈": "~", "≤": "<=", "≥": ">=", "→": "->"},
    **{"Ω": "ohm", "µ": "u", "μ": "u", "°": "deg", "√": "sqrt", "∝": "~", "∞": "inf", "…": "..."},
    **{"−": "-", "–": "-", "—": "-", "─": "-", "━": "-", "‘": "'", "’": "'", "“": '"', "”": '"'},
    **{"⁻": "^-", "¼": "1/4", "½": "1/2", "¾": "3/4"},
}


def print_json(data: object) -> None:
    """Print strict JSON, which has no NaN."""
    sys.stdout.write(json.dumps(data, indent=2, allow_nan=False) + "\n")


def print_error(text: str) -> None:
    """Print an error unwrapped, so that paths and flags in it can be copied."""
    messages.print(f"Error: {text}", style="red", soft_wrap=True)


def spell_out_missing_letters() -> None:
    """A redirected stream may have a code page without ±, Φ or Ω. It gets +/-, Phi and ohm."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELL_OUT)


def as_printed(text: str) -> str:
    """The text as standard output will spell it, for a table to measure."""
    return text.encode(results.encoding, _SPELL_OUT).decode(results.encoding)


def as_argument(path: Path) -> str | None:
    """A path as a shell takes it, or None if standard output would respell it as another."""
    text = str(path)
    if as_printed(text) != text:
        return None
    if sys.platform != "win32":
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w.:\\/-]+", text) else f'"{text}"'


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(letter: str) -> str:
    """A letter with no ASCII spelling becomes its code point, so that two names stay apart."""
    if letter in _SPELLINGS:
        return _SPELLINGS[letter]
    *kind, name = unicodedata.name(letter, "?").lower().split()
    if kind[:1] == ["greek"]:
        return name.capitalize() if "capital" in kind else name
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore")
    return (bare or letter.encode("ascii", "backslashreplace")).decode()


codecs.register_error(_SPELL_OUT, _spell_out)
