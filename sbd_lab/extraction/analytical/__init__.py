"""The analytical methods, as reviewed by Olikh, J. Appl. Phys. 118, 024502 (2015).

All of them neglect the −1 in the diode equation, which leaves V = a·ln(I/Is) + I·Rs, a = n·kT/q.
V and a are in volts, I and Is in amperes, and Rs in ohms. Equation numbers are Olikh's.
"""

from sbd_lab.extraction.analytical.cheung import cheung
from sbd_lab.extraction.analytical.extrema import bohlin, mikhelashvili, norde
from sbd_lab.extraction.analytical.gromov import gromov, gromov_adaptive, lee
from sbd_lab.extraction.analytical.lines import cibils, kaminski_1, kaminski_2, werner
from sbd_lab.extraction.analytical.semilog import semilog

__all__ = [
    "bohlin",
    "cheung",
    "cibils",
    "gromov",
    "gromov_adaptive",
    "kaminski_1",
    "kaminski_2",
    "lee",
    "mikhelashvili",
    "norde",
    "semilog",
    "werner",
]
