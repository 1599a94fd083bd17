"""The options for the look of figures, which `fit` and `analyze` share."""

from typing import Annotated, Any

import typer

from sbd_lab.app.cli.options.inputs import quantity_option
from sbd_lab.errors import InputError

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
Curves = Annotated[
    str | None,
    typer.Option(
        "--figure-curves",
        metavar="N|all|200K,300K",
        help="Which curves a figure draws. Else up to 9, evenly spread.",
    ),
]
Density = Annotated[bool, typer.Option("--current-density", help="Draw J-V in place of I-V.")]


def parse_curves(text: str | None) -> dict[str, Any]:
    """The keyword of `write_report` that --figure-curves stands for."""
    from sbd_lab.files.quantities import parse_quantity

    if text is None:
        return {}
    if text == "all" or (text.isdecimal() and int(text) > 0):
        return {"curves": int(text) if text.isdecimal() else text}
    try:
        kelvins = [parse_quantity(each, "K") for each in text.split(",")]
    except InputError:
        kelvins = [0.0]
    if min(kelvins) <= 0.0:
        raise InputError(
            f"--figure-curves is a count, all, or temperatures such as 200K,300K, not '{text}'.",
            keys=["--figure-curves"],
        )
    return {"curves": kelvins}


def check(width: float | None, style: str | None) -> None:
    """Refuse a bad width or style now, and not after the fitting."""
    if width is not None or style is not None:
        from sbd_lab.report.figures.style import Look

        Look(width, style)
