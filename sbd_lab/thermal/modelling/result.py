"""What the fit of a whole series gives."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from sbd_lab.diode.model import Array
from sbd_lab.diode.physics import Model
from sbd_lab.diode.physics.term import Parameter
from sbd_lab.display import Displayed
from sbd_lab.thermal.modelling.points import ForwardSweep, SetAside

Flag: TypeAlias = Literal["fixed", "on a bound", "unphysical", "undetermined"]
Quality: TypeAlias = Literal["good", "approximate", "poor"]


@dataclass(frozen=True)
class FittedParameter:
    """One parameter of the model.

    Attributes:
        uncertainty: One standard uncertainty: the next three in quadrature.
        stderr: From the scatter of the points or, if larger, from leaving out each curve in turn.
        systematic: From the `Systematics`.
        rival_spread: The rms distance of the rivals' values from this one.
        flag: Why the value is no measurement, if it is none.
    """

    value: float
    unit: str
    uncertainty: float
    stderr: float
    systematic: float
    rival_spread: float
    flag: Flag | None
    parameter: Parameter = field(compare=False, repr=False)


@dataclass(frozen=True)
class Error:
    """The median and the 95th percentile of |I_model / I − 1|, as fractions, over some points."""

    median: float
    p95: float
    points: int

    @classmethod
    def of(cls, ratios: Array) -> "Error":
        """From I_model / I at each point."""
        median, p95 = np.quantile(np.abs(ratios - 1.0), [0.5, 0.95]).tolist()
        return cls(median, p95, ratios.size)


@dataclass(frozen=True, kw_only=True, repr=False)
class SeriesModel(Displayed):
    """The model that follows all the forward curves most closely.

    Attributes:
        terms: The mechanism's names, the main branch first.
        error: Over the forward points that are ten times the noise floor or more.
        rivals: Other lists of terms that the data allow, the best first.
        left_out_error: That of each inner curve under the fit to the others, to first order.
        misfit: The rms residual, in tolerances of 1 % and 0.5 mV.
        quality: Of the terms, without any trim: "good" if the misfit is the curves' own noise or
            within about a tolerance; "poor" if they do not describe the curves.
        flags: Sentences on where the model describes without explaining.
        terms_given: Whether the user named the terms, so that no others were tried.
        temperature_range, current_range, highest_bias: What the fitted points span: K, A and V.
        set_aside: The curves that the model leaves out, coldest first.
        law: The model itself, with its trim if it has one. Not stored.
        sweeps, predicted: The points, and each path's current at them. Not stored.
    """

    terms: tuple[str, ...]
    parameters: dict[str, FittedParameter]
    error: Error
    rivals: tuple[tuple[str, ...], ...]
    left_out_error: Error
    misfit: float
    quality: Quality
    flags: tuple[str, ...]
    terms_given: bool
    temperature_range: tuple[float, float]
    current_range: tuple[float, float]
    highest_bias: float
    set_aside: tuple[SetAside, ...] = ()
    law: Model = field(compare=False, repr=False)
    sweeps: tuple[ForwardSweep, ...] = field(compare=False, repr=False)
    predicted: tuple[Array, ...] = field(compare=False, repr=False)

    def current(self, voltage: ArrayLike, temperature: ArrayLike) -> Array:
        """The model's amperes at each forward bias in V and temperature in K."""
        return self.law.current(voltage, temperature)
