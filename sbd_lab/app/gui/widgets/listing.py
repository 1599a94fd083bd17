"""Several values as a person types them in one line."""

import re

_NUMBER = r"[-+−]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_VALUE = re.compile(rf"({_NUMBER}) *((?:[^\W\d]|°)[^\s,;\d]*)?")
_BETWEEN = re.compile(r"[\s,;]*")


def split_values(text: str) -> list[str]:
    """The values of `300 305 310` or `20, 30, 40 C`. A unit counts for the bare numbers before it.

    What is not a list of numbers is only cut at its commas, for whoever reads the parts to refuse.
    """
    if not _BETWEEN.fullmatch(_VALUE.sub(" ", text)) or re.search(r"\d[-.]\d*[-.]|\d-\d", text):
        return [part.strip() for part in text.split(",") if part.strip()]
    values, unit = [], ""
    for number, own in reversed(_VALUE.findall(text)):
        unit = own or unit
        values.append(f"{number} {unit}".strip())
    return values[::-1]
