"""What a verdict is."""

import math
from dataclasses import dataclass
from typing import Literal

from sbd_lab.diode.physics.claims import Picture

Confidence = Literal["firm", "tentative", "none"]

# Each picture as a noun phrase. A model's own is "undecided" if its spread is too narrow to show.
PICTURES: dict[Picture, str] = {
    "ideal": "nearly ideal emission",
    "uneven": "an uneven barrier",
    "tunnelling": "tunnelling",
    "t0": "a T0 effect",
    "excess ideality": "a steady, high n",
    "undecided": "a nearly even barrier",
}


@dataclass(frozen=True)
class Quoted:
    """A number that the verdict stands by, with one standard uncertainty."""

    value: float
    uncertainty: float

    def allows(self, other: float) -> bool:
        """Whether another value lies within two uncertainties of this one."""
        return abs(other - self.value) <= 2.0 * self.uncertainty

    def text(self, unit: str = "", scale: float = 1.0) -> str:
        """Value ± uncertainty, times `scale`, rounded so that the ± reads from 3 to 30."""
        value, error = scale * self.value, max(scale * self.uncertainty, 1e-3)
        digits = max(-math.floor(math.log10(error / 3.0)), 0)
        return f"{value:.{digits}f} ± {error:.{digits}f} {unit}".rstrip()


@dataclass(frozen=True)
class Verdict:
    """Which picture of the contact the data support, and how well.

    Attributes:
        headline: The answer, in two or three sentences.
        evidence, undecided: What the data show, and what they cannot decide.
        confidence: "firm" if the picture passed every test, "tentative" if it passed only some,
            and "none" if the picture is "undecided".
        barrier_height, sigma: The mean barrier at 300 K and its spread, eV. None unless determined.
        terms: Those of the physical model that it rests on, if it rests on one.
    """

    picture: Picture
    headline: str
    evidence: tuple[str, ...] = ()
    undecided: tuple[str, ...] = ()
    confidence: Confidence = "none"
    barrier_height: Quoted | None = None
    sigma: Quoted | None = None
    terms: tuple[str, ...] = ()


def percent(fraction: float) -> str:
    """A fraction in per cent, to two digits."""
    return f"{100 * fraction:.0f} %" if fraction >= 0.0995 else f"{100 * fraction:.2g} %"
