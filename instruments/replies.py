"""Matching a reply, whatever its sign, padding and letter case.

These differ between models and firmware, and manuals often get them wrong. So a pattern describes
the plain form, and each equivalent spelling of the reply is tried against it.
"""

import re
from collections.abc import Iterator

INTEGER = r"[-+]?\d+"
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?"
# A reply that is cut short is still a number. So a reading must have a digit after its point or,
# where the instrument always gives an exponent, the whole exponent.
DECIMAL = r"[-+]?\d*\.\d+(?:[Ee][-+]?\d+)?"
SCIENTIFIC = r"[-+]?\d*\.\d+[Ee][-+]\d{2,3}"

_BLANKS = re.compile(r" *([,;\t]) *|(?<=[-+]) +(?=\d)")
_PLUS_AND_ZEROS = re.compile(r"(?<![^,;\t])(?:\+|(-))?0*(?=\d)")
_WITH_EXPONENT = re.compile(r"[-+]?\d+\.?\d*[Ee][-+]\d{2,3}")


def match_reply(pattern: str, reply: str) -> re.Match[str] | None:
    """Match the whole reply, as it came or respelt. The groups are spelt as the pattern is."""
    for spelling in _spellings(reply):
        for text in (spelling, spelling.upper(), spelling.lower()):
            if match := re.fullmatch(pattern, text):
                return match
    return None


def _spellings(reply: str) -> Iterator[str]:
    yield reply
    yield (unpadded := _BLANKS.sub(r"\1", reply))
    yield _PLUS_AND_ZEROS.sub(r"\1", unpadded)
    if _WITH_EXPONENT.fullmatch(unpadded) and float(unpadded).is_integer():
        yield f"{float(unpadded):.0f}"
