"""What a verdict is."""

from dataclasses import dataclass
from typing import Literal

Picture = Literal["ideal", "uneven", "tunnelling", "t0", "excess ideality", "undecided"]

IDEAL = 1.1  # Up to this n, a contact is customarily called near ideal.

# What current-voltage curves leave undecided, whether the model or the plots give the verdict.
OPEN_SHAPE = "The shape of the distribution: a few low patches give much the same curves."
OPEN_NARROW_SPREAD = "Whether the band gap's drift hides a narrow spread of barriers."
OPEN_PN_JUNCTION = (
    "That this is a Schottky contact: diffusion in a pn junction also gives n near 1."
)
OPEN_DOPING = (
    "Whether the doping explains E00. A value far above what the doping gives points to "
    "defects or to a high field at the edge."
)


@dataclass(frozen=True)
class Verdict:
    """A picture, the sentence that states it, the evidence, and what the data cannot decide."""

    picture: Picture
    headline: str
    evidence: tuple[str, ...] = ()
    undecided: tuple[str, ...] = ()
