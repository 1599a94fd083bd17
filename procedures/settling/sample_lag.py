"""How far the sample is from its sensor, judged from the diode's current at a fixed bias.

The sample is taken to follow the sensor with one time constant: τ·dT/dt = T_sensor − T. So the gap
between them is τ·(d ln I/dt)/s, where s = d ln I/dT. The drift is measured directly. τ and s come
from fitting ln I to the sensor's record, delayed by each of many trial values of τ.
"""

import math
from dataclasses import dataclass

import numpy as np

from sbd_lab.extraction.regression import fit_line

_TRIAL_LAGS = np.geomspace(2.0, 2500.0, 72)
_MIN_SAMPLES = 8
_MIN_EXCURSION = 0.4  # K; a smaller move of the sensor teaches nothing about τ and s.
_PLAUSIBLE_EXCESS = 12.0  # In χ² above the best τ's.
_MIN_SENSITIVITY = 3.0  # T·s; thermionic emission gives 15 to 30.
_DRIFT_WINDOW = (15.0, 200.0)  # s; a third of τ, within these bounds.


@dataclass(frozen=True)
class Response:
    """The sample's time constant (s), and T·s."""

    lag: float
    sensitivity: float


@dataclass(frozen=True)
class Gap:
    """|T − T_sensor| and its standard error, K."""

    size: float
    stderr: float


class LagEstimator:
    """Takes one sample at a time, in constant time.

    Attributes:
        response: The most cautious response that the samples allow; the one given, until the
            sensor has moved. None if the diode has not shown that it follows the temperature.
    """

    def __init__(self, response: Response | None) -> None:
        self.response = response
        self._times: list[float] = []
        self._sensor: list[float] = []
        self._log_current: list[float] = []
        self._delayed = np.zeros(_TRIAL_LAGS.size)
        # For each τ, the sums of products of: 1, the delayed sensor, the first gap's decay, ln I.
        self._sums = np.zeros((_TRIAL_LAGS.size, 4, 4))

    def add(self, time: float, sensor: float, current: float) -> None:
        """Add a sample: s, K, and a positive current in A."""
        if self._times:
            kept = np.exp((self._times[-1] - time) / _TRIAL_LAGS)
            self._delayed = kept * self._delayed + (1 - kept) * (sensor + self._sensor[-1]) / 2
        else:
            self._delayed[:] = sensor
        self._times.append(time)
        self._sensor.append(sensor)
        self._log_current.append(math.log(current))
        row = np.ones((_TRIAL_LAGS.size, 4))
        row[:, 1] = 1.0 - self._sensor[0] / self._delayed  # ln I is linear in 1/T, not in T.
        row[:, 2] = np.exp((self._times[0] - time) / _TRIAL_LAGS)
        row[:, 3] = self._log_current[-1] - self._log_current[0]
        self._sums += row[:, :, None] * row[:, None, :]

    def gap(self) -> Gap | None:
        """The present gap; None while the samples cannot tell."""
        if len(self._times) < _MIN_SAMPLES:
            return None
        if max(self._sensor) - min(self._sensor) > _MIN_EXCURSION:
            self.response = self._fit_response()
        if self.response is None:
            return None
        window = min(max(self.response.lag / 3, _DRIFT_WINDOW[0]), _DRIFT_WINDOW[1])
        if self._times[-1] - self._times[0] < window:
            return None
        drift, error = self._drift(window)
        kelvin_per_drift = self.response.lag * self._sensor[-1] / self.response.sensitivity
        return Gap(abs(drift) * kelvin_per_drift, error * kelvin_per_drift)

    def _fit_response(self) -> Response | None:
        normal, moment = self._sums[:, :3, :3], self._sums[:, :3, 3:]
        ridge = 1e-12 * np.eye(3) * len(self._times)  # A long τ makes the columns nearly alike.
        coefficients = np.linalg.solve(normal + ridge, moment)
        misfit = self._sums[:, 3, 3] - (coefficients * moment).sum(axis=(1, 2))
        best = max(misfit.min(), 1e-12)
        plausible = misfit <= best * (1 + _PLAUSIBLE_EXCESS / (len(self._times) - 4))
        sensitivity = coefficients[plausible, 1, 0] * self._sensor[0] / self._sensor[-1]
        if sensitivity.min() < _MIN_SENSITIVITY:
            return None
        return Response(float(_TRIAL_LAGS[plausible].max()), float(sensitivity.min()))

    def _drift(self, window: float) -> tuple[float, float]:
        """d ln I/dt over the last stretch of time, and its standard error."""
        first = int(np.searchsorted(self._times, self._times[-1] - window))
        first = min(first, len(self._times) - _MIN_SAMPLES)
        line = fit_line(np.array(self._times[first:]), np.array(self._log_current[first:]))
        return float(line.coefficients[1]), float(line.stderr[1])
