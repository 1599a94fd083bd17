"""Every extraction method, by name: ours, and those of plug-ins."""

from functools import partial

from sbd_lab.extraction import analytical, local_fits
from sbd_lab.extraction.auto import auto
from sbd_lab.extraction.evolutionary import global_search
from sbd_lab.extraction.foreign import adopted
from sbd_lab.extraction.problem import Method
from sbd_lab.plugins import Registry

_BUILT_IN: dict[str, Method] = {
    "auto": auto,
    "semilog": analytical.semilog,
    "norde": analytical.norde,
    "bohlin": analytical.bohlin,
    "cheung": analytical.cheung,
    "lee": analytical.lee,
    "gromov": analytical.gromov,
    "gromov-adaptive": analytical.gromov_adaptive,
    "mikhelashvili": analytical.mikhelashvili,
    "werner": analytical.werner,
    "cibils": analytical.cibils,
    "kaminski-1": analytical.kaminski_1,
    "kaminski-2": analytical.kaminski_2,
    "werner-corrected": partial(analytical.werner, corrected=True),
    "cibils-corrected": partial(analytical.cibils, corrected=True),
    "kaminski-1-corrected": partial(analytical.kaminski_1, corrected=True),
    "kaminski-2-corrected": partial(analytical.kaminski_2, corrected=True),
    "ordinary-ls": local_fits.ordinary_ls,
    "lambert-ls": local_fits.lambert_ls,
    "lambert-shunt": local_fits.lambert_shunt,
    "nelder-mead": local_fits.nelder_mead,
    "de": partial(global_search, name="de"),
    "pso": partial(global_search, name="pso"),
    "mabc": partial(global_search, name="mabc"),
    "tlbo": partial(global_search, name="tlbo"),
    "abc": partial(global_search, name="abc"),
    "ga": partial(global_search, name="ga"),
    "sa": partial(global_search, name="sa"),
}

# These judge their own residuals. The others take the model on trust, and are checked afterwards.
SELF_JUDGING = (auto,)

METHODS = Registry("sbd_lab.methods", _BUILT_IN, adopted)
