"""Writing a report: report.html, fits.csv, diode.lib, model.json and figures/."""

import base64
import re
from collections.abc import Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup, escape
from matplotlib.figure import Figure

from sbd_lab import __version__
from sbd_lab.diode.model_file import model_text
from sbd_lab.errors import InputError
from sbd_lab.report import model_summary, summary
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.figures import comparison_figure, dataset_figures
from sbd_lab.report.folder import replace_report
from sbd_lab.report.rounding import format_log_normal, format_measurement
from sbd_lab.report.spice import library
from sbd_lab.report.style import FORMATS, figure_bytes, figure_format, publication_style
from sbd_lab.report.table import fits_csv

__all__ = ["Dataset", "write_report"]


def write_report(
    datasets: Dataset | Sequence[Dataset],
    folder: str | PathLike[str],
    formats: Sequence[str] = FORMATS,
) -> Path:
    """Write the report of one diode, or of several side by side, and return report.html's path.

    An earlier report in the folder is replaced. If any other file is in the way, nothing is written
    and `InputError` names it. Figures are saved as SVG, and in any other of `formats`.
    """
    datasets = [datasets] if isinstance(datasets, Dataset) else list(datasets)
    if not datasets:
        raise InputError("A report needs at least one dataset.")
    cards = library(datasets)
    files = {
        # The mark makes Excel read the file as UTF-8.
        "fits.csv": _encoded(fits_csv(datasets), "utf-8-sig"),
        "diode.lib": _encoded("\n".join(cards), "ascii"),
        **_models(datasets),
    }

    def publish(figure: Figure, name: str) -> str:
        """Save the figure, and give its SVG as an address that needs no file."""
        for suffix in {"svg", *formats}:
            kind = figure_format(Path(f"{name}.{suffix}"))
            files[f"figures/{name}.{kind}"] = figure_bytes(figure, kind)
        svg = files[f"figures/{name}.svg"]
        return "data:image/svg+xml;base64," + base64.b64encode(svg).decode("ascii")

    several = len(datasets) > 1
    with publication_style():
        comparison = publish(comparison_figure(datasets), "comparison") if several else None
        images = [
            {
                name: publish(figure, f"{number}-{name}" if several else name)
                for name, figure in dataset_figures(dataset).items()
            }
            for number, dataset in enumerate(datasets, 1)
        ]
    page = _template().render(
        datasets=datasets,
        chapters=list(zip(datasets, images, cards, strict=True)),
        comparison=comparison,
        version=__version__,
        written=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z"),
    )
    replace_report(Path(folder), files | {"report.html": _encoded(page, "utf-8")})
    return Path(folder) / "report.html"


def _models(datasets: Sequence[Dataset]) -> dict[str, bytes]:
    """model.json, or one with each sample's number."""
    files = {}
    for number, dataset in enumerate(datasets, 1):
        if model := dataset.analysis.model:
            text = model_text(
                model.law,
                dataset.analysis.contact,
                name=dataset.name,
                simulated=dataset.simulated,
                temperature_range=model.temperature_range,
                highest_bias=model.highest_bias,
                error=vars(model.error),
            )
            name = f"{number}-model.json" if len(datasets) > 1 else "model.json"
            files[name] = _encoded(text, "ascii")
    return files


def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("sbd_lab.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        summary=summary,
        model_summary=model_summary,
        measurement=format_measurement,
        log_normal=format_log_normal,
    )
    environment.filters["typeset"] = _typeset
    return environment.get_template("report.html.j2")


def _typeset(text: str) -> Markup:
    """Powers of ten and subscripts, for our own numbers and formulas."""
    html = re.sub(r"(?<=[\d)])e(-?\d+)", r"&nbsp;×&nbsp;10<sup>\1</sup>", str(escape(text)))
    html = re.sub(
        r"\b(Φ_|[IRE]_|I(?=s\b)|R(?=[s0]\b)|T(?=0)|E(?=0|a\b)|V(?=0)|N(?=[cd]\b)|ρ)(\w+)",
        _sub,
        html,
    )
    html = re.sub(r"\^(−?[m¼½¾])", r"<sup>\1</sup>", html)
    return Markup(re.sub(r"(?<!\w)-(?=\d)", "−", html))


def _sub(match: re.Match[str]) -> str:
    return f"{match[1].rstrip('_')}<sub>{match[2]}</sub>"


def _encoded(text: str, encoding: str) -> bytes:
    """A file name that is not valid Unicode reaches us with surrogates in it."""
    return text.encode(encoding, "replace")
