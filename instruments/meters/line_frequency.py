"""The mains frequency of Keithley's SCPI meters, which survives a reset."""

from ..driver import Driver


def set_line_frequency(driver: Driver, hertz: int | None) -> None:
    """Integrate over whole cycles of this mains. With None, the instrument keeps its own choice."""
    # It is stored in memory that wears, so it is sent only if it differs.
    if hertz is not None and line_frequency(driver) != hertz:
        driver.command(f":SYST:LFR {hertz}")


def line_frequency(driver: Driver) -> int:
    """The frequency in Hz that the instrument integrates for."""
    return int(driver.expect(":SYST:LFR?", r"\+?(50|60)")[1])
