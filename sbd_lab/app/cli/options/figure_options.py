"""The options for the look of figures, which `fit` and `analyze` share."""

from typing import Annotated

import typer

from sbd_lab.app.cli.options.inputs import quantity_option

Width = Annotated[
    float | None,
    quantity_option(
        "--figure-width", unit="mm", metavar="85mm", bare=False, help="The width of every figure."
    ),
]
Style = Annotated[
    str | None,
    typer.Option(metavar="NAME|FILE", help="A Matplotlib style for the figures."),
]


def check(width: float | None, style: str | None) -> None:
    """Refuse a bad width or style now, and not after the fitting."""
    if width is not None or style is not None:
        from sbd_lab.report.figures.style import Look

        Look(width, style)
