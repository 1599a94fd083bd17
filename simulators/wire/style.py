"""How one unit writes its replies. Sign, padding and letter case differ with model and firmware."""

import re
from dataclasses import dataclass
from random import Random
from typing import Literal, Self

_LEADING_PLUS = re.compile(r"(?<![^,;\t])\+")
_UNSIGNED = re.compile(r"(?<![^,;\t])(?=\d)")
_LEADING_ZEROS = re.compile(r"(?<![^,;\t])([-+]?)0+(?=\d)")


@dataclass(frozen=True)
class ReplyStyle:
    """The default leaves each reply as the manual prints it."""

    plus_sign: Literal["as printed", "never", "always"] = "as printed"
    drops_leading_zeros: bool = False
    pads_with_blanks: bool = False
    letters: Literal["as printed", "lower", "upper"] = "as printed"

    @classmethod
    def drawn(cls, random: Random) -> Self:
        return cls(
            random.choice(("as printed", "never", "always")),
            random.random() < 0.5,
            random.random() < 0.5,
            random.choice(("as printed", "lower", "upper")),
        )

    def applied_to(self, reply: str) -> str:
        """The same reply in this style. The numbers in an identity stay as they are."""
        if not reply[:1].isalpha():
            if self.drops_leading_zeros:
                reply = _LEADING_ZEROS.sub(r"\1", reply)
            if self.plus_sign == "never":
                reply = _LEADING_PLUS.sub("", reply)
            elif self.plus_sign == "always":
                reply = _UNSIGNED.sub("+", reply)
        if self.pads_with_blanks:
            reply = reply.replace(",", ", ") + "  "
        if self.letters == "as printed":
            return reply
        return reply.lower() if self.letters == "lower" else reply.upper()
