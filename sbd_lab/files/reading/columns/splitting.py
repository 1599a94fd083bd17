"""The separate sweeps in one pair of columns, told apart by device, temperature or a restart."""

from itertools import pairwise

import numpy as np

from sbd_lab.diode.curve import OVERFLOW_CODE
from sbd_lab.diode.model import Array, Mask
from sbd_lab.files.reading.facts.thermometers import believable
from sbd_lab.files.reading.tables.tables import Rows, Table

_FEWEST_POINTS = 4
_TEMPERATURE_STEP = 1.5  # K; a thermometer may show only whole degrees.


def split_sweeps(
    table: Table, points: Rows, voltage: Array, current: Array, temperature: Array | None
) -> list[tuple[str, Rows]]:
    """Each sweep's device name, if any, and its points. There and back is one sweep."""
    if table.is_own:
        return [("", points)]
    bias = _swept(voltage, current)
    return [
        (name, sweep)
        for name, device in _by_device(table, points)
        for held in _by_temperature(device, bias, temperature)
        for sweep in _by_restart(held, bias)
    ]


def _swept(voltage: Array, current: Array) -> Array:
    """What the source stepped, with NaN for no reading. Only the other quantity has strays.

    A current is given as its rank, since it is often stepped through decades.
    """
    volts, amps = (np.where(np.abs(x) < OVERFLOW_CODE, x, np.nan) for x in (voltage, current))
    if _turns(volts) <= 2 * _turns(amps) + 1:
        return volts
    return np.where(np.isnan(amps), np.nan, np.unique(amps, return_inverse=True)[1])


def _turns(values: Array) -> int:
    steps = np.diff(values[~np.isnan(values)])
    return int(np.count_nonzero(np.diff(np.sign(steps[steps != 0.0]))))


def _by_device(table: Table, points: Rows) -> list[tuple[str, Rows]]:
    columns = [column for column in table.columns if column.label.kind == "group"]
    if not columns:
        return [("", points)]
    devices: dict[tuple[str, ...], list[int]] = {}
    key: tuple[str, ...] = ()
    rows = zip(*(column.texts(points) for column in columns), strict=True)
    for point, cells in zip(points.tolist(), rows, strict=True):
        key = cells if any(cells) else key  # A name may stand in a sweep's first row only.
        devices.setdefault(key, []).append(point)
    if min(map(len, devices.values())) < _FEWEST_POINTS:
        return [("", points)]
    return [(" ".join(key), np.array(found)) for key, found in devices.items()]


def _by_temperature(points: Rows, bias: Array, temperature: Array | None) -> list[Rows]:
    """A jump in temperature starts another curve only where the bias starts over or turns."""
    if temperature is None or not (known := np.isfinite(temperature[points])).any():
        return [points]
    # A row with no temperature has that of the row above.
    above = np.maximum.accumulate(np.where(known, np.arange(points.size), np.argmax(known)))
    held = temperature[points[above]]
    jumps = np.flatnonzero(np.abs(np.diff(held)) > _TEMPERATURE_STEP) + 1
    bias = bias[points]
    if jumps.size > points.size / 2 and not _is_stepping(bias):
        groups = _alike(held)  # The curves' rows take turns.
        largest = max(group.size for group in groups)
        whole = [group for group in groups if group.size >= max(_FEWEST_POINTS, largest / 4)]
        groups = whole if len(whole) > 1 else [np.arange(points.size)]
    else:
        cuts = _without_short_stretches(jumps[~_carries_on(bias, jumps)], bias)
        for stretch in np.split(held, cuts):
            stretch[:] = np.median(stretch[believable(stretch)])
        groups = _alike(held)
    return [points[group] for group in sorted(groups, key=lambda group: group[0])]


def _alike(temperatures: Array) -> list[Rows]:
    """The places of the readings at each temperature."""
    order = np.argsort(temperatures, kind="stable")
    gaps = np.flatnonzero(np.diff(temperatures[order]) > _TEMPERATURE_STEP) + 1
    return [np.sort(group) for group in np.split(order, gaps)]


def _is_stepping(bias: Array) -> bool:
    """Whether the bias mostly moves on by even steps, and does not wait for other curves' rows."""
    steps = np.diff(bias)
    is_even = np.abs(np.diff(steps)) < 0.5 * np.abs(steps[1:])
    return bool(is_even.sum() >= is_even.size / 2)


def _carries_on(bias: Array, places: Rows) -> Mask:
    """Whether the bias goes one way through the rows before each place and those from it on."""
    offsets = (-_FEWEST_POINTS, -1, 0, _FEWEST_POINTS - 1)
    before, across, after = np.diff([bias.take(places + k, mode="clip") for k in offsets], axis=0)
    return ~((before * after < 0.0) | (before * across < 0.0) | (across * after < 0.0))


def _without_short_stretches(cuts: Rows, bias: Array) -> Rows:
    """Join each stretch that is too short for a sweep to the neighbour that is nearer in bias."""
    while cuts.size:
        sizes = np.diff(cuts, prepend=0, append=bias.size)
        short = np.flatnonzero(sizes < _FEWEST_POINTS)
        if not short.size:
            break
        steps = np.pad(
            np.nan_to_num(np.abs(bias[cuts] - bias[cuts - 1])), 1, constant_values=np.inf
        )
        cuts = np.delete(cuts, np.where(steps[short] <= steps[short + 1], short - 1, short))
    return cuts


def _by_restart(points: Rows, swept: Array) -> list[Rows]:
    """A sweep restarts where the bias leaps back and then covers the same range again."""
    places = np.flatnonzero(~np.isnan(swept[points]))
    bias = swept[points[places]]
    if bias.size < 2 * _FEWEST_POINTS:
        return [points]
    # A running median of three removes a lone stray, and keeps a leap where it is.
    bias[1:-1] = np.median([bias[:-2], bias[1:-1], bias[2:]], axis=0)
    steps = np.diff(bias)
    direction = np.sign(steps).sum()
    starts = np.flatnonzero((np.abs(steps) > 0.5 * np.ptp(bias)) & (steps * direction < 0.0)) + 1
    if np.diff(starts, prepend=0, append=bias.size).min() < _FEWEST_POINTS:
        return [points]
    ranges = [np.quantile(part, [0.1, 0.9]) for part in np.split(bias, starts)]
    if any(min(a[1], b[1]) <= max(a[0], b[0]) for a, b in pairwise(ranges)):
        return [points]
    return np.split(points, places[starts])
