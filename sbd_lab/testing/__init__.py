"""The tests that every meter and controller must pass, built in or not. They need pytest."""

try:
    import pytest
except ModuleNotFoundError:
    raise ModuleNotFoundError("The contract tests need pytest: pip install pytest") from None

pytest.register_assert_rewrite(
    "sbd_lab.testing.lcr_meter", "sbd_lab.testing.meter", "sbd_lab.testing.thermostat"
)

from sbd_lab.testing.lcr_meter import LcrContract  # noqa: E402
from sbd_lab.testing.meter import MeterContract  # noqa: E402
from sbd_lab.testing.thermostat import ThermostatContract  # noqa: E402

__all__ = ["LcrContract", "MeterContract", "ThermostatContract"]
