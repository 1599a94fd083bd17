"""Seeded awkward diodes on awkward meters, for `awkward_diodes.py`.

Nothing here comes from the package. A curve is tabulated along the junction voltage and
interpolated, and most laws of leaks and resistances are not the ones that the fit has.
"""

from dataclasses import dataclass

import numpy as np

VOLTS_PER_KELVIN = 8.617333262e-5


@dataclass(frozen=True)
class Case:
    """A diode's true n and Rs, its flaws and its meter's, and two noise draws of one sweep.

    Rs is the slope of the true series drop over the top half of the current that is measured.
    """

    kelvin: float
    ideality: float
    resistance: float
    kinds: tuple[str, ...]
    draws: tuple[tuple[np.ndarray, np.ndarray], ...]


class Dice:
    """Random choices, with a record of the kinds that came up."""

    def __init__(self, seed: tuple[int, int]) -> None:
        self.random = np.random.default_rng(seed)
        self.kinds: list[str] = []

    def between(self, low: float, high: float) -> float:
        """Evenly spread in the logarithm."""
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def kind(self, chances: dict[str, float]) -> str | None:
        """One of the kinds, or none with the chance that is left."""
        place = np.cumsum(list(chances.values())).searchsorted(self.random.random())
        name = [*chances, None][place]
        self.kinds += [name] if name else []
        return name


def make_case(number: int, seed: int = 0) -> Case:
    dice = Dice((seed, number))
    kelvin = dice.random.uniform(120.0, 380.0)
    ideality = 1.0 + dice.between(0.01, 0.9)
    slope = ideality * VOLTS_PER_KELVIN * kelvin
    resistance = dice.between(1.0, 1000.0)
    # The current at which the resistance takes half of each step in bias.
    knee = slope / resistance
    if dice.kind({"low barrier": 0.06}):
        saturation = knee * dice.between(0.1, 4.0)
        table = _table(slope, saturation, resistance, 40.0 * knee)
        setting = _voltage_sweep(dice, table, slope, 40.0 * knee, two_sided=True)
        meter = _meter(dice, knee, 40.0 * knee, fine=True)
        return _case(dice, kelvin, ideality, saturation, table, setting, meter, by_current=False)
    top = knee * dice.between(3.0, 150.0)
    saturation = knee * dice.between(1e-13, 1e-4)
    table = _table(slope, saturation, resistance, top, dice)
    by_current = bool(dice.kind({"current sweep": 0.15}))
    if by_current:
        points = int(dice.between(40, 400))
        spread = np.geomspace if dice.random.random() < 0.5 else np.linspace
        setting = spread(knee * dice.between(1e-4, 2e-2), top, points)
    else:
        setting = _voltage_sweep(dice, table, slope, top, two_sided=dice.random.random() < 0.4)
    meter = _meter(dice, knee, top, fine=by_current)
    return _case(dice, kelvin, ideality, saturation, table, setting, meter, by_current=by_current)


def _table(
    slope: float, saturation: float, resistance: float, top: float, dice: Dice | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The voltage and the current at closely spaced junction voltages."""
    knee = slope / resistance
    turn_on = slope * np.log1p(knee / saturation)
    highest = slope * np.log1p(3.0 * top / saturation)
    junction = np.concatenate((np.linspace(-3.0, 0.0, 9000)[:-1], np.linspace(0.0, highest, 9000)))
    current = saturation * np.expm1(junction / slope)
    if dice is None:
        return junction + resistance * current, current
    # Whatever flows beside the junction equals its current this far below the knee.
    crossing = max(knee * dice.between(1e-5, 3e-2), 30.0 * saturation)
    at = slope * np.log1p(crossing / saturation)
    ratio = junction / at
    leaks = {
        "ohmic leak": lambda: ratio,
        "cubic leak": lambda: 0.4 * ratio + 0.6 * ratio**3,
        "power leak": lambda: np.sign(ratio) * np.abs(ratio) ** dice.between(1.3, 3.0),
        "sinh leak": lambda: (
            np.sinh((k := min(dice.between(1, 5), at / slope / 4)) * ratio) / np.sinh(k)
        ),
        "recombination": lambda: np.expm1(junction / (2 * slope)) / np.expm1(at / (2 * slope)),
        "patch": lambda: _path(junction, slope * dice.between(1.0, 1.3), 0.45 * at, at),
    }
    if leak := dice.kind(dict.fromkeys(leaks, 0.08)):
        current = current + crossing * leaks[leak]()
    size, onset = np.abs(current), knee * dice.between(0.05, 10.0)
    drops = {
        "back contact": lambda: size + knee * dice.between(0.05, 1.0) * np.log1p(size / onset),
        "space charge": lambda: 2.0 * size / (1.0 + np.sqrt(1.0 + size / (10.0 * onset))),
        "modulated Rs": lambda: size * (1.0 + dice.between(0.05, 0.6) / (1.0 + size / onset)),
        "rising Rs": lambda: size * (1.0 + dice.between(0.05, 1.0) * size / top),
        "guard ring": lambda: size,
    }
    series = dice.kind(dict.fromkeys(drops, 0.07))
    voltage = junction + resistance * np.sign(current) * (drops[series]() if series else size)
    if series == "guard ring":
        end = np.interp(top, current, voltage)
        ring = _path(voltage, slope, turn_on + max(0.8 * (end - turn_on), 6.0 * slope), end)
        current = current + ring * top * dice.between(0.3, 3.0) * min(1.0, top / knee / 10.0)
    return voltage, current


def _path(voltage: np.ndarray, slope: float, bend: float, unit_at: float) -> np.ndarray:
    """A diode whose own resistance takes over at `bend`, scaled to 1 at `unit_at` or the bend."""
    junction = np.linspace(-3.0, bend + 12.0 * slope, 20_000)
    current = np.expm1(junction / slope) / np.expm1(bend / slope)
    bias = junction + slope * current
    return np.interp(voltage, bias, current) / np.interp(max(unit_at, bend), bias, current)


def _voltage_sweep(
    dice: Dice, table: tuple[np.ndarray, np.ndarray], slope: float, top: float, *, two_sided: bool
) -> np.ndarray:
    end = np.interp(top, table[1], table[0])
    steps = {"coarse steps": (1.0, 1.9), "dense sweep": (0.01, 0.04), None: (0.15, 0.7)}
    step = slope * dice.between(*steps[dice.kind({"coarse steps": 0.12, "dense sweep": 0.08})])
    bias = step * np.arange(-int(min(end, 1.0) / step) if two_sided else 0, end / step)
    return np.append(bias, bias[::-1]) if dice.kind({"return sweep": 0.1}) else bias


def _meter(dice: Dice, knee: float, top: float, *, fine: bool) -> dict[str, float]:
    """The sizes of a meter's errors. A fine one has neither a coarse digit nor light on it."""
    meter = {
        "voltage": dice.between(1e-5, 5e-4),
        "gain": dice.between(3e-4, 3e-3 if fine else 1e-2),
        "floor": knee * dice.between(1e-9, 1e-6 if fine else 1e-4),
    }
    flaws = {
        "zero error": lambda: meter["floor"] * dice.between(3, 100) * dice.random.choice([-1, 1]),
        "hum": lambda: meter["floor"] * dice.between(2.0, 10.0),
        "quantised": lambda: knee * dice.between(1e-4, 2e-2),
        "light": lambda: min(knee * dice.between(0.01, 1.0), 0.5 * top),
    }
    if not fine and (flaw := dice.kind(dict.fromkeys(flaws, 0.1))):
        meter[flaw] = flaws[flaw]()
    if digit := meter.get("quantised"):
        meter["floor"] = digit * dice.between(0.05, 1.0)
        meter["zero error"] = digit * dice.random.uniform(-2.0, 2.0)
    sizes = {"range steps": dice.between(1e-3, 1e-2), "strays": 0.03, "compliance": 0.6 * top}
    if flaw := dice.kind(dict.fromkeys(sizes, 0.1)):
        meter[flaw] = sizes[flaw]
    meter["polarity"] = -1.0 if dice.kind({"reversed": 0.1}) else 1.0
    return meter


def _case(
    dice: Dice,
    kelvin: float,
    ideality: float,
    saturation: float,
    table: tuple[np.ndarray, np.ndarray],
    setting: np.ndarray,
    meter: dict[str, float],
    *,
    by_current: bool,
) -> Case:
    volts = np.interp(setting, table[1], table[0]) if by_current else setting
    amps = setting if by_current else np.interp(setting, *table)
    random, draws = dice.random, []
    for _ in range(2):
        noise = random.standard_normal((3, setting.size))
        strays = random.random(setting.size) < meter.get("strays", 0.0)
        voltage, current = volts, amps
        if by_current:
            voltage = volts + meter["voltage"] * noise[0]
            voltage = np.where(strays, voltage * random.uniform(0.5, 0.95, setting.size), voltage)
        else:
            current = np.interp(volts + meter["voltage"] * noise[0], *table) - meter.get("light", 0)
            current = current * (1.0 + meter["gain"] * noise[1]) + meter["floor"] * noise[2]
            current = np.where(strays, current * np.exp(random.normal(0, 1, setting.size)), current)
        ranges = np.floor(np.log10(np.abs(current) + 1e-30))
        current = current * (1.0 + 0.5 * meter.get("range steps", 0.0) * (-1.0) ** ranges)
        phase = random.uniform(0.0, 6.3) + 1.1 * np.arange(setting.size)
        current = current + meter.get("zero error", 0.0) + meter.get("hum", 0.0) * np.sin(phase)
        if digit := meter.get("quantised"):
            current = digit * np.round(current / digit)
        current = np.minimum(current, meter.get("compliance", np.inf))
        draws.append((meter["polarity"] * voltage, meter["polarity"] * current))
    seen = np.unique(amps[amps - meter.get("light", 0.0) < meter.get("compliance", np.inf)])
    top = seen[min(seen.searchsorted(0.5 * seen[-1]), seen.size - 3) :]
    junction = ideality * VOLTS_PER_KELVIN * kelvin * np.log1p(top / saturation)
    resistance = np.polyfit(top, np.interp(top, table[1], table[0]) - junction, 1)[0]
    return Case(kelvin, ideality, resistance, tuple(dice.kinds), tuple(draws))
