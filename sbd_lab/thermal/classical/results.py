"""What each analysis gives. Energies are in eV, and kT stands for kT/q."""

from dataclasses import dataclass, field
from typing import Self

from sbd_lab.thermal.classical.trend import Goodness, Trend


@dataclass(frozen=True, kw_only=True)
class Result:
    """Some quantities, each with its errors.

    Attributes:
        temperature_range: The coldest and the warmest curve used, K.
        points: How many curves were used.
        stderr: One standard error for each quantity, from the fits and their scatter alone.
        systematic: For each quantity, how far each of the `Systematics` moves it.
    """

    temperature_range: tuple[float, float]
    points: int
    stderr: dict[str, float | None]
    systematic: dict[str, dict[str, float]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Relation(Result):
    """A result fitted across temperatures.

    Attributes:
        ranges: Where the data show a break, the same result below it and above it.
        trend: The points and the fitted model, for plotting. Not stored.
    """

    goodness: Goodness
    ranges: tuple[Self, ...] = ()
    trend: Trend = field(compare=False, repr=False)

    @property
    def parts(self) -> tuple[Self, ...]:
        """The results to quote: the two ranges if there is a break, else this one."""
        return self.ranges or (self,)


@dataclass(frozen=True, kw_only=True)
class SingleCurve(Result):
    """The parameters of one curve: K, eV, 1, A and Ω.

    Attributes:
        uncertainty: Its fit's, which has the thermometer and the source in it already.
    """

    temperature: float
    barrier_height: float | None
    ideality: float
    saturation_current: float
    series_resistance: float | None
    uncertainty: dict[str, float | None] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Richardson(Relation):
    """ln(Is/(S·T²)) = ln A* − Φ/kT. The constant, in A cm⁻² K⁻², needs the area."""

    barrier_height: float
    constant: float | None


@dataclass(frozen=True, kw_only=True)
class Gaussian(Relation):
    """Φ = Φ_mean − σ²/(2kT), after Werner and Güttler, J. Appl. Phys. 69, 1522 (1991)."""

    mean_barrier: float
    sigma: float


@dataclass(frozen=True, kw_only=True)
class VoltageCoefficients(Relation):
    """1/n − 1 = −ρ2 + ρ3/(2kT), where Φ_mean(V) = Φ_mean + ρ2·V and σ²(V) = σ² + ρ3·V.

    ρ3, in volts, is negative if the distribution narrows under forward bias.
    """

    rho2: float
    rho3: float


@dataclass(frozen=True, kw_only=True)
class ModifiedRichardson(Relation):
    """ln(Is/(S·T²)) − σ²/(2(kT)²) = ln A* − Φ_mean/kT.

    σ comes from barriers that assume an A*, so `constant` largely hands that A* back.
    `free_constant` assumes none: it is fitted together with σ and Φ_mean, and is None where that
    leaves it uncertain by more than a factor of e.
    """

    mean_barrier: float
    constant: float | None
    free_constant: float | None


@dataclass(frozen=True, kw_only=True)
class T0(Relation):
    """n = 1 + T0/T, with T0 in kelvin."""

    value: float


@dataclass(frozen=True, kw_only=True)
class Homogeneous(Relation):
    """Φ = Φ_hom + slope·(n − 1)."""

    barrier_height: float
    slope: float


@dataclass(frozen=True, kw_only=True)
class FlatBand(Relation):
    """Φ_fb = Φ_fb(0 K) + α·T, with α in eV/K."""

    barrier_height: float
    temperature_coefficient: float


@dataclass(frozen=True, kw_only=True)
class Tunnelling(Relation):
    """n·kT = E00·coth(E00/kT)."""

    e00: float


@dataclass(frozen=True, kw_only=True)
class Resistance(Relation):
    """Rs = R0·exp(Ea/kT), with the prefactor R0 in Ω."""

    activation_energy: float
    prefactor: float | None
