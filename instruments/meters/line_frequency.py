"""The mains frequency that a meter integrates for, which survives a reset."""

from ..driver import Driver


def line_frequency(driver: Driver, query: str = ":SYST:LFR?") -> int:
    """The frequency in Hz that the instrument integrates for."""
    return int(driver.expect(query, r"(50|60)(?:\.0*)?")[1])


def set_line_frequency(driver: Driver, wanted: int | None, found: int | None) -> None:
    """Change it from `found` to `wanted` Hz. If either is unknown, it keeps its own choice."""
    # It is stored in memory that wears, so it is sent only if it differs.
    if wanted and found and wanted != found:
        driver.command(f":SYST:LFR {wanted}")
