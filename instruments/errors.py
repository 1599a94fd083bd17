"""What can go wrong on a bench."""


class InstrumentError(Exception):
    """An instrument cannot do what was asked. The message gives the cause and the remedy."""


class ExchangeError(InstrumentError):
    """A message was lost, garbled or refused. A fresh link and another try may cure it."""


class RefusedError(ExchangeError):
    """The instrument heard a command, and would not obey it."""


class ThermalError(InstrumentError):
    """The temperature cannot be read or controlled, so the heater must not stay on."""
