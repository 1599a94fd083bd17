"""What a verdict is."""

from dataclasses import dataclass
from typing import Literal

Picture = Literal["ideal", "uneven", "tunnelling", "t0", "excess ideality", "undecided"]
Confidence = Literal["firm", "tentative", "none"]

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
class Quoted:
    """A number that the verdict stands by, with one standard uncertainty."""

    value: float
    uncertainty: float


@dataclass(frozen=True)
class Verdict:
    """Which picture of the contact the data support, and how well.

    Attributes:
        headline: The answer, in two or three sentences.
        evidence, undecided: What the data show, and what they cannot decide.
        confidence: "firm" if the picture passed every test, "tentative" if it passed only some,
            and "none" if the picture is "undecided".
        barrier_height, sigma: The mean barrier at 300 K and its spread, eV. None unless determined.
    """

    picture: Picture
    headline: str
    evidence: tuple[str, ...] = ()
    undecided: tuple[str, ...] = ()
    confidence: Confidence = "none"
    barrier_height: Quoted | None = None
    sigma: Quoted | None = None
