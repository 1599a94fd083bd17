"""The diode's and the sensor's samples as the rows of a least-squares problem. See `sample_lag`."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

Array = NDArray[np.float64]

# Lags up to 40 min are always allowed for. The longer ones would cost every cryostat a long wait
# to rule out, so they count only where they fit the samples better.
SLOW_LAGS = np.geomspace(30.0, 6600.0, 17)  # s
USUAL_LAGS = 14
_MIN_EXCURSION = 0.4  # K; a smaller move of the sensor does not calibrate the diode.
_MIN_SENSITIVITY = 3.0  # T·d ln I/dT; thermionic emission gives 15 to 30.
_USUAL_SENSITIVITY, _USUAL_WEIGHT = 20.0, 50.0  # For a diode that could not be calibrated.
_BLOCKS, _LEAST_BLOCK = 40, 4  # Samples are averaged in blocks, since dG/dt of two is noisy.
_LONGEST_PAUSE = 10.0  # Times the usual time between samples; across more, dG/dt is not known.
_STEP_IN_SCATTERS, _LARGEST_STEP = 8.0, 0.03  # In ln I. The 428's gains differ by up to 2 %.
_SENSOR_RESOLUTION = 0.002  # K
_CALIBRATION_ERROR = 1.5e-3  # Of the distance from the present: what the polynomial may miss.
# The columns are 1, θ, dθ/dt, θ², θ³ and dθ²/dt, where θ is ln I in rough kelvin from the present.
FREE = 6


@dataclass(frozen=True)
class Blocks:
    """The model's columns and the sensor, averaged in blocks and divided by their errors."""

    rows: Array
    decays: Array
    is_calibrated: bool

    @classmethod
    def of(cls, table: Array, kelvin: float, sensor_noise: float) -> "Blocks | None":
        """None if there are too few, or if the diode has been seen not to follow the sensor."""
        if len(table) <= _LEAST_BLOCK * (FREE + 3):
            return None
        time, sensor = table[:, 0], table[:, 1] - kelvin
        log_current = _without_steps(time, table[:, 2])
        excursion = float(np.ptp(sensor)) - 6 * sensor_noise
        has_moved = excursion > _MIN_EXCURSION
        if has_moved and np.ptp(log_current) / excursion * kelvin < _MIN_SENSITIVITY:
            return None
        is_calibrated = bool(has_moved and np.cov(sensor, log_current)[0, 1] > 0)
        slope = np.ptp(log_current) / excursion if is_calibrated else _USUAL_SENSITIVITY / kelvin
        theta, steps = (log_current - log_current[-1]) / slope, np.diff(time)

        def means(values: Array) -> Array:
            return (values[1:] + values[:-1]) / 2

        columns = np.column_stack(
            [
                np.ones_like(steps),
                means(theta),
                np.diff(theta) / steps,
                means(theta**2),
                means(theta**3),
                np.diff(theta**2) / steps,
                means(kelvin - table[:, 3:]),
                means(sensor),
                np.exp((time[0] - means(time))[:, None] / SLOW_LAGS),
            ]
        )
        averaged, lengths = _in_blocks(columns, steps, sensor)
        noise = max(sensor_noise, _SENSOR_RESOLUTION) * np.sqrt(1.2 / (lengths + 1))
        averaged /= np.hypot(noise, _CALIBRATION_ERROR * averaged[:, 1])[:, None]
        if not is_calibrated:  # One more row says that θ is in true kelvin: dG/dθ = 1 + ΣB.
            lags = np.ones(SLOW_LAGS.size)
            usual = np.r_[0.0, 1.0, np.zeros(FREE - 2), -lags, 1.0, 0 * lags]
            averaged = np.vstack([averaged, _USUAL_WEIGHT * usual])
        return cls(averaged[:, : -SLOW_LAGS.size], averaged[:, -SLOW_LAGS.size :], is_calibrated)

    def widened(self, factor: float) -> "Blocks":
        """The same with larger errors."""
        return replace(self, rows=self.rows / factor, decays=self.decays / factor)


def _in_blocks(columns: Array, steps: Array, sensor: Array) -> tuple[Array, Array]:
    """The mean of each column over each block, and the blocks' lengths."""
    # A quarter go by the sensor's travel, so that a long wait leaves the ramp blocks of its own.
    travel = np.maximum.accumulate(np.abs(sensor - sensor[0]))[1:]
    progress = np.arange(steps.size) / steps.size * 0.75 + travel / (travel[-1] or 1.0) * 0.25
    starts = [0]
    for start in np.searchsorted(progress, np.linspace(0.0, 1.0, _BLOCKS, endpoint=False)):
        start = max(int(start), starts[-1] + _LEAST_BLOCK)
        if start <= steps.size - _LEAST_BLOCK:
            starts.append(start)
    lengths = np.diff([*starts, steps.size])
    place = np.arange(steps.size) - np.repeat(starts, lengths)
    # Weights that taper to a block's ends make its dθ/dt the slope of a line through it.
    taper = (place + 1) * (np.repeat(lengths, lengths) - place)
    weights = (steps * (steps < _LONGEST_PAUSE * np.median(steps)) + 1e-9) * taper
    sums = np.add.reduceat(weights[:, None] * columns, starts)
    return sums / np.add.reduceat(weights, starts)[:, None], lengths.astype(float)


def _without_steps(time: Array, log_current: Array) -> Array:
    """A change of the ammeter's range shifts the reading by a few parts in a thousand, at once."""
    steps = np.diff(time)
    rises = np.diff(log_current)
    jumps = rises - median_filter(rises / steps, size=5, mode="mirror") * steps
    scatter = 1.5 * np.median(np.abs(np.diff(rises / steps))) * np.median(steps)
    is_step = (np.abs(jumps) > _STEP_IN_SCATTERS * scatter) & (np.abs(jumps) < _LARGEST_STEP)
    is_step &= steps < _LONGEST_PAUSE * np.median(steps)
    return log_current - np.r_[0.0, np.cumsum(jumps * is_step)]
