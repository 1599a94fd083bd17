"""What an LCR meter's terminals see: the diodes on its channels, its leads, and a stray."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sbd_lab.diode import Device

from ..clock import VirtualClock
from . import sample
from .circuit import FAULTY_CONTACTS, LEAD_RESISTANCE, SWEEP_STEPS
from .cryostat import Cryostat
from .depletion import junction_capacitance
from .faults import Mishap
from .holder import PATH_RESISTANCE, Holder

SOURCE_RESISTANCE = 100.0  # Ω, the only limit to the current
_LEAST_SWING = 1e-3  # V


class Drive(NamedTuple):
    """A bias that is programmed to `bias` and truly gives `level`, V; and a signal in V rms."""

    on: bool = False
    bias: float = 0.0
    level: float = 0.0
    signal: float = 0.0


class _Specimen(NamedTuple):
    operate: sample.Sample
    device: Device | None = None

    @classmethod
    def of(cls, mounted: Device | float) -> "_Specimen":
        if isinstance(mounted, Device):
            return cls(sample.diode(mounted), mounted)
        return cls(sample.resistor(mounted))


class LcrFixture:
    """Until they are moved, shared cables count as on this meter only when it is used.

    That is while its bias is on, and for each reading. The signal reaches a diode at once when
    relays of this meter's own close, or when an operator plugs its cables in.

    Attributes:
        stray: The farads across the terminals, whatever is connected.
        is_plugged: Whether the sample's cables are on it, once an operator has moved them.
    """

    def __init__(
        self,
        clock: VirtualClock,
        mishap: Mishap,
        cryostat: Cryostat,
        holder: Holder,
        mounted: Device | float,
        stray: float,
    ) -> None:
        self.drive = Drive()
        self.stray = stray
        self.is_plugged: bool | None = None
        self.peak_current = self.peak_voltage = 0.0
        self._clock, self._mishap, self._cryostat, self._holder = clock, mishap, cryostat, holder
        self._only = _Specimen.of(mounted)
        self._routes: Mapping[str, _Specimen] | None = None
        self._has_own_relays = False
        self._steps = 0

    def mount(self, routes: Mapping[str, Device | float]) -> None:
        """Put these behind relays, in place of what was there."""
        self._has_own_relays = not self._holder.has_routes(routes)
        self._routes = {route: _Specimen.of(mounted) for route, mounted in routes.items()}

    def apply(self, drive: Drive) -> None:
        """Change the bias or the signal from now on."""
        self._steps = self._steps + (drive.bias != self.drive.bias) if drive.on else 0
        if self._steps > SWEEP_STEPS:
            self._mishap.sweep_under_way(self._clock.now())
        self.drive = drive
        self.catch_up()

    def catch_up(self) -> None:
        """Bring the peaks up to the present."""
        if self.drive.on or self.is_plugged or self._has_own_relays:
            for specimen in self._connected():
                self._swing(specimen)

    def measure(self, frequency: float) -> tuple[complex, float]:
        """The admittance in S at a frequency in Hz, and the direct current in A."""
        omega, amperes = 2.0 * math.pi * frequency, 0.0
        admittance = 1j * omega * self.stray
        leads = LEAD_RESISTANCE if self._routes is None else LEAD_RESISTANCE + PATH_RESISTANCE
        for specimen in self._connected():
            low, middle, high = self._swing(specimen)
            # The slope is taken over the whole swing, so a large signal shows as loss.
            conductance = max(high.current - low.current, 1e-30) / max(
                high.voltage - low.voltage, 1e-12
            )
            impedance = complex(1.0 / conductance)
            if device := specimen.device:
                kelvin = self._cryostat.sample_temperature(self._clock.now())
                series = device.series_resistance(kelvin)
                junction = middle.voltage - middle.current * series
                farads = junction_capacitance(device, junction, kelvin)
                leak = 1.0 / max(impedance.real - series, 1e-3)
                impedance = series + 1.0 / complex(leak, omega * farads)
            admittance += 1.0 / (impedance + leads)
            amperes += middle.current
        return admittance, amperes

    def _connected(self) -> Iterator[_Specimen]:
        faulty = FAULTY_CONTACTS.get(self._mishap.at(self._clock.now()) or "")
        if self.is_plugged is False:
            specimens = []
        elif self._routes is None:
            specimens = [self._only]
        else:
            specimens = [self._routes[route] for route in self._holder.closed_among(self._routes)]
        return (_Specimen(faulty) if faulty else each for each in specimens)

    def _swing(self, specimen: _Specimen) -> list[sample.Point]:
        """The sample at the trough of the signal, at the bias, and at the crest."""
        kelvin = self._cryostat.sample_temperature(self._clock.now())
        level = self.drive.level if self.drive.on else 0.0
        swing = max(math.sqrt(2.0) * self.drive.signal, _LEAST_SWING)
        points = [
            specimen.operate(kelvin, level + side * swing, SOURCE_RESISTANCE) for side in (-1, 0, 1)
        ]
        self.peak_current = max(self.peak_current, *(abs(point.current) for point in points))
        self.peak_voltage = max(self.peak_voltage, *(abs(point.voltage) for point in points))
        return points
