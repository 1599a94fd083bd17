from types import SimpleNamespace

import numpy as np
import pytest

from sbd_lab import InputError, read_curves


@pytest.fixture(scope="session")
def sweep():
    """Twelve points of a diode, with few enough digits that every format holds them exactly."""
    volts = np.round(0.05 * np.arange(1, 13), 2)
    amps = np.array([float(f"{1e-9 * np.expm1(v / 0.04):.3e}") for v in volts])

    def rows(form):
        """A line for each point: v and i in V and A, mv, ma and ua scaled, k counting from 1."""
        return "".join(
            form.format(v=v, i=i, mv=round(v * 1e3), ma=f"{i * 1e3:.4g}", ua=f"{i * 1e6:.4g}", k=k)
            + "\n"
            for k, (v, i) in enumerate(zip(volts, amps, strict=True), start=1)
        )

    def check(curve, scale=1.0):
        np.testing.assert_allclose(curve.voltage, volts, rtol=1e-12, atol=0)
        np.testing.assert_allclose(curve.current, amps * scale, rtol=1e-12, atol=0)
        assert curve.usable.all()

    return SimpleNamespace(volts=volts, amps=amps, rows=rows, check=check)


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file, and read its curves."""

    def write_and_read(content, name="curve.txt", **keywords):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_curves(path, **keywords)

    return write_and_read


@pytest.fixture(scope="module")
def survives(tmp_path_factory):
    """Check that any bytes give curves, or an error that names the file."""
    path = tmp_path_factory.mktemp("any") / "any.txt"

    def check(data):
        path.write_bytes(data)
        try:
            curves, message = read_curves(path), None
        except InputError as error:
            curves, message = [], str(error)
        assert curves or message.startswith(f"{path}: ")
        for curve in curves:
            assert len(curve) > 0
            assert np.isfinite(curve.current[curve.usable]).all()

    return check
