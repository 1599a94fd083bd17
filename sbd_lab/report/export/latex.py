"""fits.tex: each sample's table for a paper, to `\\input` into any LaTeX document.

It needs no package, and holds only ASCII but for those letters of a name that LaTeX has no command
for. Users' text is escaped, so it stays text.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from sbd_lab.diode import Fit
from sbd_lab.population import Population
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.text.escaping import one_line
from sbd_lab.report.text.quantities import FIT_PARAMETERS
from sbd_lab.report.text.rounding import MISSING

_HEADINGS = {
    "barrier_height": r"$\Phi$ (eV)",
    "ideality": "$n$",
    "series_resistance": r"$R_\mathrm{s}$ ($\Omega$)",
    "saturation_current": r"$I_\mathrm{s}$ (A)",
}
_SPECIAL = {
    **{letter: "\\" + letter for letter in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''", "`": "{`}"},
    # After a line break, LaTeX would take these for its options.
    **{"[": "{[}", "*": "{*}", "-": "{-}"},
    **{"°": r"$^\circ$", "µ": r"$\mu$", "±": r"$\pm$", "×": r"$\times$", "−": "$-$"},
}
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΦΨΩ"  # The others look like Latin ones, and have no command.
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0308": '"',
    "\u030a": "r",
}
_ROWS_ON_A_PAGE = 40


def fits_tex(subjects: Sequence[Dataset | Population]) -> str:
    """A table for each sample and method. A long one goes on in further tables."""
    tables = (table for subject in subjects for table in _tables(subject))
    return "% Each curve's parameters, written by sbd-lab. It needs no package.\n" + "\n".join(
        tables
    )


def escaped(text: str) -> str:
    """Text that LaTeX prints as it is, and never runs."""
    return "".join(map(_letter, unicodedata.normalize("NFC", one_line(text))))


def _letter(letter: str) -> str:
    if letter in _SPECIAL or letter.isascii():
        return _SPECIAL.get(letter, letter)
    name = unicodedata.name(letter, "").rpartition(" ")[2].lower().replace("lamda", "lambda")
    if letter in _GREEK_CAPITALS:
        return f"$\\{name.capitalize()}$"
    if "α" <= letter <= "ω" and name != "omicron":
        return f"$\\{name}$"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return letter


def _tables(subject: Dataset | Population) -> Iterator[str]:
    population = subject if isinstance(subject, Population) else subject.population
    if population:
        names = [device.name for device in population.devices]
        by_method = [list(fits) for fits in zip(*(d.fits for d in population.devices), strict=True)]
    else:
        assert isinstance(subject, Dataset)
        names, by_method = [], [list(each.fits) for each in subject.analyses if each.fits]
    for fits in by_method:
        caption = (
            f"{escaped(subject.name)}{' (SIMULATED)' if subject.simulated else ''}: parameters by "
            f"the method {escaped(fits[0].method)}, each with one standard uncertainty."
        )
        for start in range(0, len(fits), _ROWS_ON_A_PAGE):
            part = slice(start, start + _ROWS_ON_A_PAGE)
            yield _table(caption, fits[part], names[part])


def _table(caption: str, fits: Sequence[Fit], names: Sequence[str]) -> str:
    shown = [each for each in FIT_PARAMETERS[:4] if any(each.measured(fit)[0] for fit in fits)]
    header = ["$T$ (K)", *(_HEADINGS[each.key] for each in shown)]
    rows = [[f"{fit.temperature:.5g}", *(_number(each.of(fit)) for each in shown)] for fit in fits]
    if any(marks := [fit.ok and bool(fit.warnings) for fit in fits]):
        caption += r" $\dagger$: the fit has warnings."
        for row in (row for row, is_marked in zip(rows, marks, strict=True) if is_marked):
            row[0] += r"$^\dagger$"
    if names:
        header = ["Device", *header]
        rows = [[escaped(name), *row] for name, row in zip(names, rows, strict=True)]
    first, *lines = (" & ".join(row) + r" \\" for row in (header, *rows))
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering\small\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{caption}}}",
            rf"\begin{{tabular}}{{l{'c' * (len(header) - 1)}}}",
            *(r"\hline", first, r"\hline", *lines, r"\hline"),
            r"\end{tabular}",
            "\\end{table}\n",
        ]
    )


def _number(text: str) -> str:
    """One of our rounded numbers as a formula."""
    if text == MISSING:
        return "--"
    text = re.sub(r"e(-?\d+)", r" \\times 10^{\1}", text)
    return "$" + text.replace("±", r"\pm").replace("×/÷", r"\;{}^{\times}_{\div}\,") + "$"
