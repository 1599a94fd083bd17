"""`python -m sbd_lab.testing MODEL`: one model's contract, with no test file to write."""

import argparse
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from sbd_lab.catalog import LCR, METER, THERMOSTAT
from sbd_lab.errors import InputError, unknown_name
from sbd_lab.files.quantities import parse_quantity

_CONTRACTS = ((METER, "MeterContract"), (THERMOSTAT, "ThermostatContract"), (LCR, "LcrContract"))


def main() -> int:
    """Returns pytest's exit status."""
    parser = argparse.ArgumentParser(
        prog="python -m sbd_lab.testing",
        description="Test a model's driver on its simulator, or on the real instrument.",
        epilog="Other options go to pytest.",
    )
    parser.add_argument("model", help="its name in a bench file")
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--address", metavar="VISA_NAME", help="of the real instrument")
    place.add_argument("--bench", metavar="BENCH.toml", type=Path, help="in place of an address")
    parser.add_argument("--resistor", metavar="OHMS", help="in the diode's place, 1 kohm to 1 Mohm")
    given, for_pytest = parser.parse_known_args()
    contracts = {name: contract for kind, contract in _CONTRACTS for name in kind.names()}
    del contracts["manual"]  # It has no instrument.
    try:
        if given.model not in contracts:
            raise unknown_name("model", given.model, contracts)
        attributes = {
            "model": given.model,
            "address": given.address,
            "bench_file": given.bench and str(given.bench.resolve()),
            "resistor": given.resistor and parse_quantity(given.resistor, "ohm"),
        }
    except InputError as error:
        parser.error(str(error))
    # In a folder of its own, so that no settings of the user's tests apply.
    with TemporaryDirectory() as folder, chdir(folder):
        lines = [
            f"from sbd_lab.testing import {contracts[given.model]} as Contract",
            "class TestModel(Contract):",
            *(f"    {name} = {value!a}" for name, value in attributes.items()),
        ]
        (path := Path(folder) / "test_contract.py").write_text("\n".join(lines), encoding="ascii")
        # After a real instrument's first failure, more tests would only repeat its time-outs.
        stop = ["--exitfirst"] * bool(given.address or given.bench)
        options = ["-v", "--tb=short", "-p", "no:pytest-qt", *stop]
        return pytest.main([str(path), *options, *for_pytest])


if __name__ == "__main__":
    sys.exit(main())
