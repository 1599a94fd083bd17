"""A paragraph on how the results were obtained, with references, to adapt for a paper."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sbd_lab import __version__
from sbd_lab.diode import Fit
from sbd_lab.population import Population
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.text.population_summary import scope as population_scope
from sbd_lab.report.text.summary import assumed_uncertainties, scope

_PAPERS = {
    "emission": "E. H. Rhoderick and R. H. Williams, Metal-Semiconductor Contacts, 2nd ed. "
    "(Clarendon Press, Oxford, 1988).",
    "gaussian": "J. H. Werner and H. H. Güttler, J. Appl. Phys. 69, 1522 (1991).",
    "homogeneous": "R. F. Schmitsdorf, T. U. Kampen and W. Mönch, J. Vac. Sci. Technol. B 15, "
    "1221 (1997).",
    "t0": "F. A. Padovani and G. G. Sumner, J. Appl. Phys. 36, 3744 (1965).",
    "tunnelling": "C. R. Crowell and V. L. Rideout, Solid-State Electron. 12, 89 (1969).",
    "review": "O. Ya. Olikh, J. Appl. Phys. 118, 024502 (2015).",
    # A method goes by the first word of its name.
    "norde": "H. Norde, J. Appl. Phys. 50, 5052 (1979).",
    "bohlin": "K. E. Bohlin, J. Appl. Phys. 60, 1223 (1986).",
    "cheung": "S. K. Cheung and N. W. Cheung, Appl. Phys. Lett. 49, 85 (1986).",
    "lee": "T. C. Lee, S. Fung, C. Beling and H. Au, J. Appl. Phys. 72, 4739 (1992).",
    "gromov": "D. Gromov and V. Pugachevich, Appl. Phys. A 59, 331 (1994).",
    "mikhelashvili": "V. Mikhelashvili et al., J. Appl. Phys. 85, 6873 (1999).",
    "werner": "J. H. Werner, Appl. Phys. A 47, 291 (1988).",
    "cibils": "R. M. Cibils and R. H. Buitrago, J. Appl. Phys. 58, 1075 (1985).",
    "kaminski": "A. Kaminski, J. Marchand and A. Laugier, Solid-State Electron. 43, 741 (1999).",
    "lambert": "W. Jung and M. Guziewicz, Mater. Sci. Eng. B 165, 57 (2009).",
    "de": "K. Wang and M. Ye, Solid-State Electron. 53, 234 (2009).",
    "mabc": "N. Karaboga, S. Kockanat and H. Dogan, Appl. Intell. 38, 279 (2013).",
}
_METHOD_PAPERS = {
    **{name: name for name in list(_PAPERS)[list(_PAPERS).index("norde") :]},
    **dict.fromkeys(("ordinary", "pso", "tlbo"), "review"),
    "semilog": "emission",
    "abc": "mabc",
}
_RELATIONS = {
    "richardson": ("a Richardson plot", "emission"),
    "gaussian": ("a Gaussian distribution of barriers", "gaussian"),
    "t0": ("the T0 relation", "t0"),
    "tunnelling": ("thermionic-field emission", "tunnelling"),
    "homogeneous": ("the extrapolation of the barrier to n = 1", "homogeneous"),
}


@dataclass
class Paragraph:
    """Sentences, and the references that they cite by number."""

    sentences: list[str] = field(default_factory=list)
    references: list[str] = field(default_factory=list)

    def say(self, sentence: str) -> None:
        self.sentences.append(sentence)

    def cite(self, paper: str | None) -> str:
        """A paper's number in brackets, after a space; nothing for no paper."""
        if paper is None:
            return ""
        if _PAPERS[paper] not in self.references:
            self.references.append(_PAPERS[paper])
        return f" [{self.references.index(_PAPERS[paper]) + 1}]"


def for_dataset(dataset: Dataset) -> Paragraph:
    """The paragraph for one diode, which names only what its analysis did."""
    analysis, text = dataset.analysis, Paragraph()
    methods = [each.fits[0].method for each in dataset.analyses if any(f.ok for f in each.fits)]
    _say_fitting(text, scope(analysis), analysis.fits, methods, dataset.simulated)
    used = [
        words + text.cite(paper)
        for name, (words, paper) in _RELATIONS.items()
        if getattr(analysis, name)
    ]
    if used:
        text.say(f"The temperature dependence was compared with {_listed(used)}.")
    if model := analysis.model:
        chosen = "set beforehand" if model.terms_given else "chosen by the data"
        text.say(
            f"One physical model was also fitted to all the curves at once, with the terms "
            f"{_listed(model.terms)}, which were {chosen}."
        )
    if analysis.verdict.terms:
        text.say(
            f"The barrier that is quoted comes from the physical terms alone "
            f"({_listed(analysis.verdict.terms)}), and was checked by fitting them again to the "
            "cold and to the warm 60 % of the temperatures."
        )
    if any(fit.doping for fit in analysis.capacitance):
        text.say(
            "The doping was found from the slope of 1/C² against bias, and the barrier from its "
            f"intercept, with no image-force lowering{text.cite('emission')}."
        )
    if analysis.model and analysis.barriers and analysis.barriers.usable:
        text.say("The model's mean barrier was fitted to that barrier as well as to the currents.")
    if leakages := dataset.leakages:
        text.say(
            f"The leakage is the measured current at a reverse bias of {leakages[0].bias:g} V, and "
            f"the rectification ratio is taken at ±{leakages[0].ratio_bias:g} V."
        )
    sizes = [
        f"{size} in {name if name == 'A*' else 'the ' + name.lower()}"
        for name, size in assumed_uncertainties(analysis).items()
    ]
    text.say(f"Systematic errors were propagated from uncertainties of {_listed(sizes)}.")
    return text


def for_population(population: Population, simulated: bool) -> Paragraph:
    text = Paragraph()
    methods = [
        name
        for place, name in enumerate(population.methods)
        if any(device.fits[place].ok for device in population.devices)
    ]
    _say_fitting(text, population_scope(population), population.fits, methods, simulated)
    text.say(
        "Values are the mean and the standard deviation over the fitted devices. Outliers were "
        "identified by their distance from the median, at least 3.5 robust standard deviations."
    )
    if not isinstance(population.homogeneous, str):
        text.say(
            "The homogeneous barrier was found by extrapolating the devices' barrier heights "
            f"linearly to n = 1{text.cite('homogeneous')}, without the outliers."
        )
    if population.scalings:
        text.say("Area and edge currents were told apart by the slope of ln I against ln S.")
    return text


def _say_fitting(
    text: Paragraph, data: str, fits: Sequence[Fit], methods: Sequence[str], simulated: bool
) -> None:
    text.say(
        f"{'Simulated c' if simulated else 'C'}urrent-voltage curves ({data}) were analysed with "
        f"sbd-lab {__version__}, by thermionic emission with a series resistance"
        f"{text.cite('emission')}: I = Is·[exp(q(V − I·Rs)/nkT) − 1], with "
        "Is = S·A*·T²·exp(−Φ/kT)."
    )
    if "auto" in methods:
        text.say(
            "Each forward curve was fitted by weighted least squares, over a range of bias chosen "
            "from the data, without the points at the noise floor or at the current limit."
        )
    terms = {name.replace("_", " ") for fit in fits for name in fit.terms}
    terms |= {"shunt" for fit in fits if fit.shunt_conductance}
    if terms:
        text.say(f"Where a curve required it, the model also had: {_listed(sorted(terms))}.")
    named = [
        f"‘{name}’{text.cite(_METHOD_PAPERS.get(name.partition('-')[0]))}"
        for name in methods
        if name != "auto"
    ]
    if named:
        text.say(
            f"Parameters were {'also ' if 'auto' in methods else ''}extracted by the "
            f"{'methods' if named[1:] else 'method'} {_listed(named)}."
        )
    if len(methods) > 1 and methods[0] != "auto":
        text.say(f"What follows rests on ‘{methods[0]}’.")
    text.say(
        "A single curve's uncertainty is one standard uncertainty, which combines the fit's own "
        "with those of the source, the meter and the thermometer."
    )


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))
