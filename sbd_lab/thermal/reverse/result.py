"""What the reverse branches of one diode give. Biases and currents are sizes, in V and A."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sbd_lab.diode.model import Array
from sbd_lab.diode.physics.reverse import ReverseLaw
from sbd_lab.thermal.modelling.result import Error
from sbd_lab.thermal.reverse.sweeps import ReverseSweep

Confidence: TypeAlias = Literal["firm", "tentative", "none"]


@dataclass(frozen=True)
class ActivationEnergy:
    """−d ln|I|/d(1/kT) at one bias, in eV, from a line through so many curves.

    Attributes:
        uncertainty: The line's standard error, with each current uncertain by 2 % or more.
        is_straight: Whether the curves lie on that line. If not, the value is a mean over
            `temperature_range`, and no trap's or barrier's energy.
    """

    bias: float
    value: float
    uncertainty: float
    curves: int
    temperature_range: tuple[float, float]
    is_straight: bool


@dataclass(frozen=True)
class Breakdown:
    """One curve's breakdown voltage.

    Attributes:
        is_extrapolated: The sweep stopped short of its knee, so this is the fitted V_b.
    """

    temperature: float
    voltage: float
    is_extrapolated: bool


@dataclass(frozen=True)
class Prediction:
    """One curve's current at its furthest fitted bias, and the emission that was predicted."""

    temperature: float
    bias: float
    current: float
    emission: float


@dataclass(frozen=True)
class FieldLine:
    """A line against √F: the relative permittivity that its slope gives, and its R².

    The permittivity is None without a doping, or if the line does not rise.
    """

    permittivity: float | None
    r_squared: float
    slope: float = field(compare=False)
    intercept: float = field(compare=False)


@dataclass(frozen=True)
class FieldPlots:
    """The two customary lines through one curve: ln I and ln(I/F), each against √F.

    Attributes:
        field, current: The points. Without a doping, F is the band bending's root. Not stored.
    """

    temperature: float
    schottky: FieldLine
    poole_frenkel: FieldLine
    current: Array = field(compare=False, repr=False)
    field: Array = field(compare=False, repr=False)


@dataclass(frozen=True)
class Estimate:
    """A fitted parameter with one standard uncertainty, which is None if it is no measurement."""

    value: float
    unit: str
    uncertainty: float | None


@dataclass(frozen=True, kw_only=True)
class ReverseModel:
    """One law for every reverse branch, and what the branches show without it.

    Attributes:
        mechanisms: Those that the data can name, the largest first: of "emission", "generation",
            "trap-assisted", "shunt" and "avalanche". Empty if the confidence is "none".
        headline: That finding as a sentence.
        evidence, to_measure: Sentences on what it rests on, and on what would make it firmer.
        notes: Sentences on how the curves were read, and on what had to be assumed.
        terms, parameters: The law that follows the curves best. They only describe the curves,
            unless `mechanisms` names them.
        rivals: Other sets of mechanisms that follow the curves nearly as well.
        error: Over the points above their floors and short of breakdown.
        temperature_range, bias_range: What those points span.
        breakdown_drift: dV_b/dT in V/K, given several temperatures.
        prediction: Empty without forward curves, a doping and a material.
        law, predicted, sweeps: The fitted law, the predicted one, and the points. Not stored.
    """

    mechanisms: tuple[str, ...]
    confidence: Confidence
    headline: str
    evidence: tuple[str, ...]
    to_measure: tuple[str, ...]
    notes: tuple[str, ...]
    terms: tuple[str, ...]
    parameters: dict[str, Estimate]
    rivals: tuple[tuple[str, ...], ...]
    error: Error
    temperature_range: tuple[float, float]
    bias_range: tuple[float, float]
    activation_energy: tuple[ActivationEnergy, ...]
    breakdown: tuple[Breakdown, ...]
    breakdown_drift: float | None
    prediction: tuple[Prediction, ...]
    field_plots: tuple[FieldPlots, ...]
    knows_field: bool
    law: ReverseLaw = field(compare=False, repr=False)
    predicted: ReverseLaw | None = field(compare=False, repr=False)
    sweeps: tuple[ReverseSweep, ...] = field(compare=False, repr=False)

    def current(self, voltage: ArrayLike, temperature: ArrayLike) -> Array:
        """The law's amperes, which are negative, at each junction bias in V and each K."""
        return -self.law.current(np.abs(voltage), temperature)
