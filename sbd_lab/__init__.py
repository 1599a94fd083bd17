"""Measure Schottky barrier diodes and say what they are."""

from typing import TYPE_CHECKING

from sbd_lab.lazy import on_first_use

if TYPE_CHECKING:
    from sbd_lab.app.analysing.datasets import analyze_files as analyze_files
    from sbd_lab.app.analysing.wafers import fit_devices
    from sbd_lab.app.measuring import load_bench as load_bench
    from sbd_lab.app.measuring import measure as measure
    from sbd_lab.app.measuring import simulated_bench as simulated_bench
    from sbd_lab.capacitance import CapacitanceCurve, CapacitanceFit, extract_doping
    from sbd_lab.diode import Contact, Curve, Fit
    from sbd_lab.errors import InputError
    from sbd_lab.extraction import FitOptions, extract, extract_many
    from sbd_lab.files import load_run, read_capacitance, read_curves
    from sbd_lab.files.settings.recipe import Recipe
    from sbd_lab.population import Population
    from sbd_lab.report.dataset import Dataset as Dataset
    from sbd_lab.report.document import write_report as write_report
    from sbd_lab.simulators import SimulatedBench as SimulatedBench
    from sbd_lab.thermal import Analysis, analyze

__version__ = "0.3.0.dev0"

# The names that need PyMeasure or Matplotlib are left out, so that `import *` stays light.
__all__ = [
    "Analysis",
    "CapacitanceCurve",
    "CapacitanceFit",
    "Contact",
    "Curve",
    "Fit",
    "FitOptions",
    "InputError",
    "Population",
    "Recipe",
    "analyze",
    "extract",
    "extract_doping",
    "extract_many",
    "fit_devices",
    "load_run",
    "read_capacitance",
    "read_curves",
]

# Names load on first use, so that `sbd-lab --help` does not wait for NumPy and SciPy.
_HOMES = {
    "Analysis": "thermal",
    "CapacitanceCurve": "capacitance",
    "CapacitanceFit": "capacitance",
    "Contact": "diode",
    "Curve": "diode",
    "Dataset": "report.dataset",
    "Fit": "diode",
    "FitOptions": "extraction",
    "InputError": "errors",
    "Population": "population",
    "Recipe": "files.settings.recipe",
    "SimulatedBench": "simulators",
    "analyze": "thermal",
    "analyze_files": "app.analysing.datasets",
    "extract": "extraction",
    "extract_doping": "capacitance",
    "extract_many": "extraction",
    "fit_devices": "app.analysing.wafers",
    "load_bench": "app.measuring",
    "load_run": "files",
    "measure": "app.measuring",
    "read_capacitance": "files",
    "read_curves": "files",
    "simulated_bench": "app.measuring",
    "write_report": "report.document",
}

if not TYPE_CHECKING:
    __getattr__ = on_first_use(__name__, _HOMES)

    def __dir__() -> list[str]:
        return [*_HOMES, "__version__"]
