"""What a verdict is."""

from dataclasses import dataclass
from typing import Literal

Picture = Literal["ideal", "uneven", "tunnelling", "t0", "excess ideality", "undecided"]

IDEAL = 1.1  # Up to this n, a contact is customarily called near ideal.


@dataclass(frozen=True)
class Verdict:
    """A picture, the sentence that states it, the evidence, and what the data cannot decide."""

    picture: Picture
    headline: str
    evidence: tuple[str, ...] = ()
    undecided: tuple[str, ...] = ()
