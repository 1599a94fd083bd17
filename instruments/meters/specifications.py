"""Each meter's one-year accuracy at room temperature.

Some figures are recalled, or taken from a neighbouring range, and are unconfirmed: see
docs/uncertainty.md.
"""

from ..roles.specification import Band, Specification

KEITHLEY_487 = Specification(
    voltages=(Band(50.0, 1e-3, 4e-3),),
    currents=(
        Band(2e-9, 3e-3, 5e-13),
        Band(2e-8, 2e-3, 3e-12),
        Band(2e-7, 1.5e-3, 2e-11),
        Band(2e-6, 1.5e-3, 2e-10),
        Band(2e-5, 1e-3, 2e-9),
        Band(2e-4, 1e-3, 2e-8),
        Band(2e-3, 1e-3, 2e-7),
    ),
    resistance=3.5,  # 2.5 Ω in the source, and 2 mV across the ammeter at 2 mA.
    burden=2e-4,
    offset_is_mirrored=True,  # The source sets a magnitude and a polarity.
)

KEITHLEY_6487 = Specification(
    voltages=(Band(10.0, 1e-3, 1e-3),),
    currents=(
        Band(2e-9, 3e-3, 4e-13),
        Band(2e-8, 2e-3, 1e-12),
        Band(2e-7, 1.5e-3, 1e-11),
        Band(2e-6, 1.5e-3, 1e-10),
        Band(2e-5, 1e-3, 1e-9),
        Band(2e-4, 1e-3, 1e-8),
        Band(2e-3, 1e-3, 1e-7),
        Band(2e-2, 1e-3, 1e-6),
    ),
    resistance=1.0,
    burden=2e-4,
)

KEITHLEY_2400 = Specification(
    voltages=(Band(2.0, 1.2e-4, 3e-4), Band(20.0, 1.5e-4, 1.5e-3)),
    currents=(
        Band(1e-6, 2.9e-4, 3e-10),
        Band(1e-5, 2.7e-4, 7e-10),
        Band(1e-4, 2.5e-4, 6e-9),
        Band(1e-3, 2.7e-4, 6e-8),
        Band(1e-2, 3.5e-4, 6e-7),
        Band(1e-1, 5.5e-4, 6e-6),
        Band(1.0, 2.2e-3, 5.7e-4),
    ),
)

KEITHLEY_2450 = Specification(
    voltages=(Band(2.0, 1.2e-4, 3e-4), Band(20.0, 1.5e-4, 1e-3)),
    currents=(
        Band(1e-8, 1e-3, 5e-11),
        Band(1e-7, 6e-4, 1e-10),
        Band(1e-6, 2.5e-4, 3e-10),
        Band(1e-5, 2.5e-4, 7e-10),
        Band(1e-4, 2e-4, 6e-9),
        Band(1e-3, 2e-4, 6e-8),
        Band(1e-2, 2e-4, 6e-7),
        Band(1e-1, 2.5e-4, 6e-6),
        Band(1.0, 3e-4, 5e-4),
    ),
)

# A 2611 to 2614, and a B2901 or B2902. Their ranges and limits are alike.
KEITHLEY_2600 = KEYSIGHT_B2900 = Specification(
    voltages=(Band(2.0, 2e-4, 3.5e-4), Band(20.0, 1.5e-4, 5e-3)),
    currents=(
        Band(1e-7, 6e-4, 1e-10),
        Band(1e-6, 2.5e-4, 5e-10),
        Band(1e-5, 2.5e-4, 1.5e-9),
        Band(1e-4, 2e-4, 2.5e-8),
        Band(1e-3, 2e-4, 2e-7),
        Band(1e-2, 2e-4, 2.5e-6),
        Band(1e-1, 2e-4, 2e-5),
        Band(1.0, 3e-4, 1.5e-3),
    ),
)

KEYSIGHT_B2901BL = Specification(KEYSIGHT_B2900.voltages, KEYSIGHT_B2900.currents[1:])
KEYSIGHT_B2910 = Specification(
    KEYSIGHT_B2900.voltages, (Band(1e-8, 1e-3, 5e-11), *KEYSIGHT_B2900.currents)
)

KEITHLEY_2601 = Specification(
    voltages=(Band(6.0, 1.5e-4, 1e-3), Band(40.0, 1.5e-4, 8e-3)),
    currents=(Band(1e-7, 5e-4, 1e-10), *KEITHLEY_2600.currents[1:]),
)

KEITHLEY_2630 = Specification(
    voltages=KEITHLEY_2600.voltages,
    currents=(Band(1e-9, 1.5e-3, 2.4e-13), Band(1e-8, 1.5e-3, 3e-12), *KEITHLEY_2600.currents),
)

# The 428 at each gain that is used. The 1 mV of the VMU that reads it is added to each offset.
AGILENT_41501B = Specification(
    voltages=(Band(10.0, 2e-4, 2e-4),),  # VMU2's 2 V range, on which a junction turns on.
    currents=(
        Band(1e-7, 1.4e-2, 2.4e-11),
        Band(1e-6, 5e-3, 2.2e-10),
        Band(1e-5, 3.4e-3, 2.2e-9),
        Band(1e-4, 3.1e-3, 2.2e-8),
        Band(1e-3, 3.1e-3, 2.2e-7),
        Band(1e-2, 4.5e-3, 2.2e-6),
    ),
    burden=2e-4,  # The nominal input resistance is subtracted, and may be a fifth too low.
)

AGILENT_41501B_PULSED = Specification(
    AGILENT_41501B.voltages, AGILENT_41501B.currents, resistance=1.0, burden=AGILENT_41501B.burden
)
