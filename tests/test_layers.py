"""The layers: who may import whom, and what stays light."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SCIENCE = {"errors", "display", "diode", "extraction", "capacitance", "thermal"}
MAY_IMPORT = {
    "sbd_lab/diode": {"errors", "display"},
    "sbd_lab/extraction": {"errors", "diode", "plugins"},
    "sbd_lab/capacitance": {"errors", "display", "diode", "extraction"},
    "sbd_lab/thermal": SCIENCE,
    "sbd_lab/population": SCIENCE,
    "sbd_lab/report": SCIENCE | {"population", "__version__"},
    "sbd_lab/study": SCIENCE | {"report"},
    "sbd_lab/files": {"errors", "display", "diode", "capacitance", "catalog"},
    "instruments": {"catalog", "plugins"},
    "simulators": {"errors", "diode", "catalog", "plugins"},
    "procedures": {
        "errors",
        "diode",
        "extraction",
        "capacitance",
        "files",
        "instruments",
        "__version__",
    },
}
HEAVY = {"pyvisa", "pymeasure", "pandas", "PySide6", "pyqtgraph", "matplotlib"}
FIT = """
import numpy as np
from sbd_lab.app.cli import app
volts = np.linspace(0.1, 0.4, 30)
np.savetxt("300K.txt", np.transpose([volts, 1e-9 * np.exp(35 * volts)]), header="V I")
assert not app(["fit", "300K.txt", "--diameter", "400um"], standalone_mode=False)"""


def our_imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parts = path.relative_to(ROOT).parts
            depth = len(parts) - 1 - (parts[0] == "sbd_lab")
            assert node.level <= depth, f"{path} reaches out of its layer by a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names if not node.level]
        yield from (name.split(".")[1] for name in names if name.startswith("sbd_lab."))


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    files = list((ROOT / layer).rglob("*.py"))
    allowed = MAY_IMPORT[layer] | {Path(layer).name, "lazy", "notes"}
    assert files
    assert {
        (f.name, name) for f in files for name in our_imports(f) if name not in allowed
    } == set()


def test_every_layer_has_a_rule():
    packages = {f"sbd_lab/{path.parent.name}" for path in ROOT.glob("sbd_lab/*/__init__.py")}
    assert packages - MAY_IMPORT.keys() == {"sbd_lab/app", "sbd_lab/testing"}


@pytest.mark.parametrize(
    ("statement", "forbidden"),
    [
        ("from sbd_lab import *; import sbd_lab.thermal", HEAVY),
        # These are slow to load, and `fit` needs neither. `import scipy` waits for their use.
        (
            "from sbd_lab import *; import sbd_lab.report.export.spice",
            {"scipy.optimize", "scipy.integrate"},
        ),
        (FIT, HEAVY | {"pint", "tomlkit", "scipy.ndimage", "sbd_lab.thermal.modelling"}),
        ("import sbd_lab.app.cli", HEAVY | {"numpy", "scipy", "pydantic"}),
    ],
)
def test_heavy_libraries_stay_unloaded(statement, forbidden, tmp_path):
    script = f"{statement}; import sys; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, check=True, cwd=tmp_path
    )
    assert forbidden & set(loaded.stdout.decode("ascii", "replace").split()) == set()
