"""A header's settings whose names and values stand on different lines."""

import re
from collections.abc import Iterator
from itertools import pairwise

_SEPARATORS = re.compile(r"[,;\t]")
_LONE_VALUE = re.compile(
    r"[#%!:\s]*([-+]?[\d.]*\d(?:,\d+)?(?:[eE][-+]?\d+)?\s*[^\d,;]{0,12}2?)[,;\s]*"
)


def tabulated(lines: list[str], wanted: str) -> Iterator[str]:
    """As "name = value", the `wanted` settings that have their values in the line below."""
    for upper, lower in pairwise(lines):
        if not re.search(wanted, upper.lower()):
            continue
        names, values = _SEPARATORS.split(upper), _SEPARATORS.split(lower)
        if len(names) == len(values) > 1 and not re.search(r"[,;\t]\s*[-+]?\d", upper):
            pairs = [(name, value) for name, value in zip(names, values, strict=True) if value]
        elif (lone := _LONE_VALUE.fullmatch(lower)) and not re.search(r"(?<![m^])\d", upper):
            pairs = [(upper.rstrip(",;=: \t"), lone[1])]
        else:
            continue
        yield from (f"{name} = {value}" for name, value in pairs if re.search(wanted, name.lower()))
