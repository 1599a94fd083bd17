"""report.html, from its templates."""

import re
from datetime import datetime
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from sbd_lab import __version__
from sbd_lab.report.figures.methods import figure_name
from sbd_lab.report.figures.population import typical_device
from sbd_lab.report.text import comparison, methods_text, model_summary, population_summary, summary
from sbd_lab.report.text.rounding import format_log_normal, format_measurement


def render(**contents: object) -> str:
    """The page. Whatever is not marked as our own markup is escaped."""
    written = datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z")
    template = _environment().get_template("report.html.j2")
    return template.render(version=__version__, written=written, **contents)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("sbd_lab.report.page", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        summary=summary,
        model_summary=model_summary,
        population_summary=population_summary,
        tables=comparison,
        methods_text=methods_text,
        typical_device=typical_device,
        measurement=format_measurement,
        log_normal=format_log_normal,
    )
    environment.filters.update(typeset=_typeset, figure_name=figure_name)
    return environment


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
