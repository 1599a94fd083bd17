"""What a result can do in a notebook. The code behind it loads on first use."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class Displayed:
    """A short `repr`, a table in a notebook, a plot and a DataFrame."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {_notebook('text').describe(self)}>"

    def _repr_html_(self) -> str:
        return _notebook("text").as_html(self)

    def to_frame(self) -> "DataFrame":
        """A curve's points, a model's parameters, or a row for each fit as in fits.csv."""
        return _notebook("frames").to_frame(self)

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw on these axes, or on new ones, and return them.

        Args:
            options: Matplotlib's, such as `label` and `color`. For an analysis or a dataset, `kind`
                names the plot, such as "gaussian"; for a population, the parameter.
        """
        return _notebook("plots").plot(self, ax, **options)


def _notebook(module: str) -> Any:
    """The science layers stay free of pandas and Matplotlib until a user asks for them."""
    return import_module(f"sbd_lab.app.notebook.{module}")
