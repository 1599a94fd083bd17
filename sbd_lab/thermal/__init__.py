"""Many fits of one diode in, its physics out: Richardson, Gaussian barrier, T0 and a verdict."""

from typing import TYPE_CHECKING

from sbd_lab.lazy import on_first_use

__all__ = ["Analysis", "Interlayer", "Systematics", "analyze"]

if TYPE_CHECKING:
    from sbd_lab.thermal.analysis import Analysis, analyze
    from sbd_lab.thermal.forward import Interlayer
    from sbd_lab.thermal.systematics import Systematics
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "Analysis": "analysis",
            "analyze": "analysis",
            "Interlayer": "forward",
            "Systematics": "systematics",
        },
    )
