"""Olikh's measure of accuracy, ε: the geometric mean of the relative errors (his Eqs. 6 and 7)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sbd_lab.diode import Curve, Device, Noise, synthetic_curve
from sbd_lab.diode.model import Array
from sbd_lab.extraction import FitOptions, extract
from sbd_lab.extraction.cramer_rao import cramer_rao_bound
from sbd_lab.extraction.evolutionary import PRESETS

SYMBOLS = {"series_resistance": "Rs", "barrier_height": "Φ", "ideality": "n"}

# The geometric mean of |x| for a standard normal x.
_GAUSSIAN_EPSILON = math.exp(-(np.euler_gamma + math.log(2.0)) / 2.0)


@dataclass(frozen=True)
class KnownCurve:
    """A synthetic curve, with the device that it came from."""

    device: Device
    temperature: float
    noise: Noise
    curve: Curve

    @property
    def truth(self) -> Array:
        """The true parameters, in the order of `SYMBOLS`."""
        return np.array([getattr(self.device, name)(self.temperature) for name in SYMBOLS])


def samples(
    device: Device, temperatures: Iterable[float], noise: Noise, seed: int
) -> list[KnownCurve]:
    """One curve for each temperature listed, each with noise of its own."""
    rng = np.random.default_rng(seed)
    return [
        KnownCurve(device, kelvin, noise, synthetic_curve(device.at(kelvin), noise, seed=rng))
        for kelvin in temperatures
    ]


def errors(
    method: str, curves: Sequence[KnownCurve], seed: int, gamma: float | None = None
) -> Array:
    """A row of relative errors for each curve; NaN for what the method declines or lacks.

    As in the paper, Norde's method is given the true n, and Olikh's four searches use his ranges.
    """
    options = FitOptions(
        gamma=gamma, preset="olikh" if method in PRESETS["olikh"].algorithms else None
    )
    rows = []
    for sample in curves:
        given = replace(options, ideality=sample.device.ideality(sample.temperature))
        fit = extract(sample.curve, sample.device.contact, method, seed, options=given)
        if method == "norde":
            fit = replace(fit, ideality=None)
        found = np.array([getattr(fit, name) for name in SYMBOLS], dtype=float)
        rows.append(np.abs(found / sample.truth - 1.0))
    return np.array(rows)


def least_errors(curves: Sequence[KnownCurve]) -> Array:
    """As `errors`, for an unbiased method that reaches the Cramér–Rao bound."""
    rows = []
    for sample in curves:
        diode = sample.device.at(sample.temperature)
        bound = cramer_rao_bound(diode, synthetic_curve(diode).voltage, sample.noise)
        rows.append([bound[name] for name in SYMBOLS] / sample.truth)
    return _GAUSSIAN_EPSILON * np.array(rows)


def epsilon(relative_errors: Array) -> Array:
    """ε of each column. An error of exactly 0 counts as one rounding, or it would be all of ε."""
    logs = np.ma.masked_invalid(np.log(np.maximum(relative_errors, np.finfo(float).eps)))
    return np.exp(logs.mean(axis=0).filled(np.nan))


def describe(noise: Noise) -> str:
    """A noise level in Olikh's terms."""
    if not (noise.voltage or noise.current):
        return "exact"
    return f"{1e3 * noise.voltage:g} mV, {100.0 * noise.current:g} %"


def file_stem(noise: Noise) -> str:
    """`describe` in the letters of a file name."""
    return describe(noise).replace(", ", "-").replace(" ", "").replace("%", "percent")
