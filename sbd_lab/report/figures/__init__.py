"""The figures. Each module loads on first use, so that naming a figure does not load Matplotlib."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Figure

    from sbd_lab.report.figures import barriers as barriers
    from sbd_lab.report.figures import capacitance as capacitance
    from sbd_lab.report.figures import comparison as comparison
    from sbd_lab.report.figures import curves as curves
    from sbd_lab.report.figures import forward as forward
    from sbd_lab.report.figures import methods as methods
    from sbd_lab.report.figures import model as model
    from sbd_lab.report.figures import parameters as parameters
    from sbd_lab.report.figures import population as population
    from sbd_lab.report.figures import reverse as reverse
    from sbd_lab.report.figures import reverse_model as reverse_model
    from sbd_lab.report.figures import thermal as thermal
else:

    def __getattr__(name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        return import_module(f"{__name__}.{name}")
