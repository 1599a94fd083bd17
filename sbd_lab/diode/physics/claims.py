"""What a term says about the contact, in the words and figures that a verdict uses."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple, TypeAlias

Picture: TypeAlias = Literal["ideal", "uneven", "tunnelling", "t0", "excess ideality", "undecided"]

IDEAL = 1.1  # Up to this n, a contact is customarily called near ideal.

# How much each picture claims beyond plain emission. A model's picture is its boldest term's.
BOLDNESS: dict[Picture, int] = {
    "ideal": 0,
    "excess ideality": 0,
    "t0": 1,
    "undecided": 2,
    "tunnelling": 3,
    "uneven": 4,
}

# What current-voltage curves leave undecided, whether a model or the plots give the verdict.
OPEN_SHAPE = "The shape of the distribution: a few low patches give much the same curves."
OPEN_NARROW_SPREAD = "Whether the band gap's drift hides a narrow spread of barriers."
OPEN_AREA_OR_DRIFT = (
    "Whether S·A* is right: an error in it looks just like a barrier that drifts linearly with T."
)
OPEN_PN_JUNCTION = (
    "That this is a Schottky contact: diffusion in a pn junction also gives n near 1."
)
OPEN_DOPING = (
    "Whether the doping explains E00. A value far above what the doping gives points to "
    "defects or to a high field at the edge."
)
OPEN_T0 = "The cause of the T0 effect: interface states, an interlayer and patches all give one."
OPEN_HIGH_IDEALITY = (
    "Why n is high: an interlayer, interface states, or recombination if it is near 2."
)


class Measure(NamedTuple):
    """The number that says how strong an effect is.

    Attributes:
        name: As a sentence has it.
        of: Gives it from a model's values, in eV or K.
        unit, scale: It is shown in this unit, multiplied by `scale`.
        absent: Its value if there is no such effect.
    """

    name: str
    of: Callable[[Mapping[str, float]], float]
    unit: str = ""
    scale: float = 1.0
    absent: float = 0.0


class Claim(NamedTuple):
    """A picture of the contact.

    Attributes:
        phrase: The picture as a noun phrase, without figures.
        blind_spot: What current-voltage curves cannot tell about it.
        doubt: A clause on why it cannot be firm at these values, if it cannot.
    """

    picture: Picture
    phrase: str
    blind_spot: str = ""
    measure: Measure | None = None
    doubt: str = ""


class Extent(NamedTuple):
    """How far the curves go: their coldest and warmest temperature in K, and the most watts."""

    coldest: float
    warmest: float
    power: float
