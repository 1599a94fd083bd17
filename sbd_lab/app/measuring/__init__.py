"""Measuring from a script. The command line and the window go through the same calls."""

from sbd_lab.app.measuring.benches import load_bench, simulated_bench
from sbd_lab.app.measuring.runs import measure, prepare_run
from sbd_lab.files.settings.recipe import Recipe

__all__ = ["Recipe", "load_bench", "measure", "prepare_run", "simulated_bench"]
