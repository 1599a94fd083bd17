"""The mains frequency that a meter integrates for, which survives a reset."""

from ..driver import Driver


def line_frequency(driver: Driver, query: str = ":SYST:LFR?") -> int:
    """The frequency in Hz that the instrument integrates for."""
    return int(driver.expect(query, r"(50|60)(?:\.0*)?")[1])


def set_line_frequency(driver: Driver, hertz: int | None) -> None:
    """Integrate over whole cycles of this mains. With None, the instrument keeps its own choice."""
    # It is stored in memory that wears, so it is sent only if it differs.
    if hertz is not None and line_frequency(driver) != hertz:
        driver.command(f":SYST:LFR {hertz}")
