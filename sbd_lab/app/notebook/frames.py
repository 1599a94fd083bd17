"""A result as a DataFrame, whose columns are named as in JSON, with the units in `attrs`."""

from pandas import DataFrame

from sbd_lab.app.notebook import capacitance
from sbd_lab.capacitance import CapacitanceCurve, CapacitanceFit
from sbd_lab.diode import Curve, Fit
from sbd_lab.diode.fit import plain_data
from sbd_lab.files import StoredRun
from sbd_lab.population import Population
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.export.table import HEADER, Row, fit_row, fit_rows
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.modelling import SeriesModel

_TEXT = {"sample", "simulated", "source", "method", "status", "reason", "warnings", "outlier"}


def to_frame(result: object) -> DataFrame:
    if isinstance(result, CapacitanceCurve | CapacitanceFit):
        return capacitance.to_frame(result)
    if isinstance(result, Curve):
        frame = DataFrame({key: getattr(result, key) for key in ("voltage", "current", "usable")})
        frame.attrs["units"] = {"voltage": "V", "current": "A/cm2" if result.is_density else "A"}
        return frame
    if isinstance(result, SeriesModel):
        rows = {name: plain_data(each) for name, each in result.parameters.items()}
        return DataFrame.from_dict(rows, orient="index").rename_axis("parameter")
    units = dict(heading.removesuffix(")").partition(" (")[::2] for heading in HEADER)
    frame = DataFrame(_rows(result), columns=list(units))
    numbers = units.keys() - _TEXT - {"points_used", "points_read", "reverse_is_limit"}
    frame = frame.astype(dict.fromkeys(numbers, float))
    frame.attrs["units"] = {name: unit for name, unit in units.items() if unit}
    return frame


def _rows(result: object) -> list[Row]:
    match result:
        case Fit():
            return [fit_row(result)]
        case Analysis():
            return [fit_row(fit, area=result.contact.area) for fit in result.fits]
        case StoredRun():
            return [
                fit_row(fit, each.sample.name, result.manifest.simulated, each.contact.area)
                for each in result.samples
                for fit in each.fits
            ]
    assert isinstance(result, Population | Dataset)
    return list(fit_rows(result))
