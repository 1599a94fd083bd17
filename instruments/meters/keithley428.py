"""Keithley 428 current amplifier. It has no digitiser: a voltmeter reads −I × gain from it."""

from ..driver import Driver, choice, raised_flags, switch
from ..errors import ExchangeError

RISE_TIMES = (10e-6, 30e-6, 100e-6, 300e-6, 1e-3, 3e-3, 10e-3, 30e-3, 100e-3, 300e-3)
FULL_SCALE = 10.0  # V
# The fastest 10-90 % rise (s) at each power of ten of the gain (V/A).
FASTEST_RISE = {3: 2e-6, 4: 2e-6, 5: 5e-6, 6: 10e-6, 7: 15e-6, 8: 40e-6, 9: 100e-6, 10: 250e-6}

_OVERLOAD_FLAG = 12
_ERROR_FLAGS = {
    3: "unknown command",
    4: "bad option",
    5: "not in remote",
    6: "self-test failed",
    10: "zero correction failed",
    11: "memory corrupt",
    13: "rise time too fast for the gain",
}


def input_resistance(gain_exponent: int) -> float:
    """The nominal input resistance in Ω: a little under the specified bound at each gain."""
    return 0.5 + 0.8 * 10.0 ** (gain_exponent - 5)


class Keithley428(Driver):
    """Letter commands, each executed by its X. Most letters mean something else on a 487."""

    model = "keithley-428"
    title = "Keithley 428"
    # The settings word, because the layout of the model word (U4) is not known. A saved K or Y
    # could hide the reply's end.
    identity_query = "K0Y0U0X"
    diagnostics = ("U1X", "U2X", "U3X", "U4X")
    identity_pattern = r"428A\dB\dC\d.{24}\wY\dZ\d"

    zero_check = switch("C%dX", "Set whether the input is disconnected.")
    gain_exponent = choice(
        "R%dX", "Set the gain to 10 to this power, in V/A.", {n: n for n in FASTEST_RISE}
    )
    rise_time = choice(
        "P1T%dX", "Set the filter's rise time in s.", {t: n for n, t in enumerate(RISE_TIMES)}
    )

    def initialise(self) -> None:
        """From any saved state: lowest gain, zero check on, no bias, suppression or auto-filter."""
        self._error_word()
        self.write("B0N0X")  # Suppression must be off before zero check goes on.
        self.command("C1K0M0P0R3W0Y0Z0X")

    def set_gain(self, exponent: int) -> None:
        """Set the gain and read it back, since a lost command would scale every reading by ten."""
        self.gain_exponent = exponent
        if int(self.expect("U0X", r"428.{21}R(\d\d).{5}W0Y\dZ\d")[1]) != exponent:
            raise ExchangeError("the Keithley 428's gain did not change")

    def correct_zero(self) -> None:
        """Null the amplifier's offset."""
        self.command("C2X")

    @property
    def is_overloaded(self) -> bool:
        """Get whether the output is, or has just been, beyond its range."""
        return self._error_word()[_OVERLOAD_FLAG] == "1"

    def read_errors(self) -> list[str]:
        # Overload shares this word, but is no fault of the command before it.
        return raised_flags(self._error_word(), _ERROR_FLAGS)

    def shutdown(self) -> None:
        """Disconnect the input."""
        self.write("B0N0X")
        self.write("C1X")
        super().shutdown()

    def _error_word(self) -> str:
        return self.expect("U1X", r"428[01]{11}")[0]
