"""The points that a reverse fit sees, and what is known beforehand of its parameters."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sbd_lab.diode import MATERIALS, Contact, Fit
from sbd_lab.diode.materials import find_material
from sbd_lab.diode.model import Array
from sbd_lab.diode.physics.reverse import Layer, ReverseLaw
from sbd_lab.diode.physics.reverse.law import parameters_of
from sbd_lab.diode.physics.reverse.layer import BARRIER_RANGE, Depletion
from sbd_lab.diode.physics.reverse.terms import TERMS
from sbd_lab.diode.physics.term import ROOM, Parameter
from sbd_lab.thermal.reverse.sweeps import ReverseSweep
from sbd_lab.thermal.series import count_distinct, has_model

# WKB itself is uncertain by several per cent, so a closer fit is no better evidence.
TOLERANCE = 0.03
_POINTS, _POINTS_PER_CURVE = 240, (8, 24)
# These stand in for what is not known. The fitted factors then make up the difference.
_USUAL_MATERIAL, _USUAL_DOPING, _USUAL_PREFACTOR = "n-Si", 1e16, 1.0
_WEAKEST_FIELD = 0.01  # of the usual doping's
_BARRIER_SCATTER = 0.03  # eV
_TOO_MUCH = 2.0  # The most by which a prediction may exceed the current, at one point in ten


@dataclass(frozen=True, eq=False)
class Problem:
    """Thinned points of every curve, on the layer that the forward fits give.

    Attributes:
        tolerance: The miss in ln I that counts as one, at each point.
        has_forward: Whether the layer's barriers come from forward fits.
        knows_field: Whether both the doping and the material are known.
    """

    sweeps: Sequence[ReverseSweep]
    layer: Layer
    temperature: Array
    bias: Array
    current: Array
    tolerance: Array
    has_forward: bool
    knows_material: bool
    knows_field: bool
    knows_contact: bool

    @classmethod
    def of(
        cls,
        sweeps: Sequence[ReverseSweep],
        fits: Sequence[Fit],
        contact: Contact,
        material: str | None,
        doping: float | None,
    ) -> "Problem":
        """From curves that each have points to fit. The doping is in cm⁻³."""
        material = material or _material_of(contact)
        name = material or _USUAL_MATERIAL
        facts = name, doping or _USUAL_DOPING, contact.prefactor or _USUAL_PREFACTOR
        if saturation := _saturation_currents(fits):
            layer = Layer.matching(*facts, list(saturation), list(saturation.values()))
        else:
            layer = Layer(*facts, (ROOM,), (min(0.7 * find_material(name).gap_at_0k, 1.2),))
        count = int(np.clip(_POINTS // len(sweeps), *_POINTS_PER_CURVE))
        kelvin, bias, amps, noise = np.hstack([_thinned(each, count) for each in sweeps])
        return cls(
            sweeps,
            layer,
            kelvin,
            bias,
            amps,
            tolerance=np.hypot(TOLERANCE, noise / amps),
            has_forward=bool(saturation),
            knows_material=material is not None,
            knows_field=bool(material and doping),
            knows_contact=contact.prefactor is not None,
        )

    def smoothed(self) -> "Problem | None":
        """The same with a smooth curve through the forward barriers, if they lie close to one.

        Each Is is a long extrapolation, whose scatter the reverse current does not share.
        """
        kelvin, barriers = np.array(self.layer.temperatures), self.layer.barriers
        if (count := count_distinct(kelvin)) < 3:
            return None
        smooth = np.polynomial.Polynomial.fit(kelvin, barriers, min((count - 1) // 2, 3))(kelvin)
        if np.abs(smooth - barriers).max() > _BARRIER_SCATTER:
            return None
        barriers = tuple(np.clip(smooth, *BARRIER_RANGE).tolist())
        return replace(self, layer=replace(self.layer, barriers=barriers))

    @cached_property
    def at(self) -> Depletion:
        return self.layer.at(self.bias, self.temperature)

    @cached_property
    def is_anchored(self) -> bool:
        """Whether emission must be near its prediction: not if the diode leaks less than that."""
        if not self.has_forward:
            return False
        least = {} if self.knows_field else {"emission_field": _WEAKEST_FIELD}
        predicted = ReverseLaw(self.layer, ["emission"], least).current(self.bias, self.temperature)
        return bool(np.quantile(predicted / self.current, 0.9) < _TOO_MUCH)

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Every term's, bounded by what is physical for this diode."""
        gap, top = self.layer.semiconductor.gap_at_0k, float(self.bias.max())
        barrier = float(np.mean(self.layer.barriers))
        bounds = {
            "emission_factor": (1e-4, 10.0) if self.knows_contact else (1e-9, 1e5),
            "emission_shift": (max(0.3 - barrier, -3.0), max(min(gap + 0.3, 2.5) - barrier, 0.1)),
            "emission_field": (0.7, 3.0) if self.knows_field else (_WEAKEST_FIELD, 30.0),
            "generation_energy": (0.45 * gap, min(1.2 * gap, 5.0))
            if self.knows_material
            else (0.3, 2.0),
            "trap_lowering": (0.35, 1.6) if self.knows_field else (0.1, 10.0),
            "hopping_exponent": (2.0, 45.0),
            "breakdown_voltage": (max(0.5 * top, 1.0), min(max(3.0 * top, 2.0), 1e5)),
        }
        if self.is_anchored:
            bounds |= {"emission_factor": (0.2, 5.0), "emission_shift": (-0.15, 0.1)}
        parameters = parameters_of(TERMS)
        for name, (low, high) in bounds.items():
            parameters[name] = replace(parameters[name], low=low, high=high)
        return parameters

    @cached_property
    def priors(self) -> dict[str, float]:
        """How far a parameter, or its logarithm if it is fitted so, should lie from its start."""
        priors = {"emission_field": 0.3} if self.knows_field else {}
        if self.is_anchored:
            priors |= {"emission_factor": 0.5, "emission_shift": 0.04}
        return priors | {"emission_drift": 1.5e-4, "breakdown_drift": 2e-3, "breakdown_share": 3.0}


def _material_of(contact: Contact) -> str | None:
    """The one material that has the contact's Richardson constant, if there is just one."""
    names = [name for name, each in MATERIALS.items() if each.richardson == contact.richardson]
    return names[0] if len(names) == 1 else None


def _saturation_currents(fits: Sequence[Fit]) -> dict[float, float]:
    """Is in A by the temperature, rising. Curves at the same one give their geometric mean."""
    logs = defaultdict(list)
    for fit in filter(has_model, fits):
        logs[round(fit.temperature, 2)].append(math.log(fit.saturation_current or 0.0))
    return {kelvin: math.exp(np.mean(logs[kelvin])) for kelvin in sorted(logs)}


def _thinned(sweep: ReverseSweep, count: int) -> Array:
    """Rows of T, bias, current and noise, spread half as they were measured and half in ln I."""
    bias, amps = sweep.points
    climb = np.maximum.accumulate(np.log(amps / amps[0]))
    place = np.linspace(0.0, 1.0, bias.size) + climb / max(climb[-1], 1.0)
    rows = np.unique(np.searchsorted(place, np.linspace(0.0, place[-1], count)))
    return np.array(np.broadcast_arrays(sweep.temperature, bias[rows], amps[rows], sweep.noise))
