"""Measuring from a script. The command line and the window go through the same calls."""

from typing import TYPE_CHECKING

from sbd_lab.lazy import on_first_use

__all__ = ["Recipe", "load_bench", "measure", "prepare_run", "simulated_bench"]

if TYPE_CHECKING:
    from sbd_lab.app.measuring.benches import load_bench, simulated_bench
    from sbd_lab.app.measuring.runs import measure, prepare_run
    from sbd_lab.files.settings.recipe import Recipe
else:
    # The guard and `status` use modules of this package, and should not wait for the procedures.
    __getattr__ = on_first_use(
        __name__,
        {
            "Recipe": "runs",
            "load_bench": "benches",
            "measure": "runs",
            "prepare_run": "runs",
            "simulated_bench": "benches",
        },
    )
