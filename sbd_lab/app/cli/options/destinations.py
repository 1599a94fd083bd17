"""Where `fit` and `cv` write their figure and their report."""

from pathlib import Path


def check_destinations(plot: Path | None, out: Path | None) -> None:
    """Refuse a bad --plot or --out before the fitting, which is long for a wafer."""
    if plot is not None:
        from sbd_lab.report.figures.style import figure_format

        figure_format(plot)
    if out is not None:
        from sbd_lab.app.analysing.datasets import require_not_anothers
        from sbd_lab.files.run.layout import DEVICES_REPORT
        from sbd_lab.report.folder import require_replaceable

        require_not_anothers(out)
        require_replaceable(out, DEVICES_REPORT)
