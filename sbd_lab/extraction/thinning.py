"""An even sample of a long curve, for the methods whose work grows too fast with its length."""

import numpy as np

from sbd_lab.diode.model import Indices, Mask
from sbd_lab.extraction.problem import Problem


def spread_indices(count: int, most: int) -> Indices:
    """At most `most` of range(count), evenly spread, with both ends among them."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def thinned(problem: Problem, most: int) -> tuple[Problem, Mask | None, list[str]]:
    """The problem with at most so many points, which ones they are, and a note if any are lost."""
    if problem.voltage.size <= most:
        return problem, None, []
    used = np.zeros(problem.voltage.size, dtype=bool)
    used[spread_indices(used.size, most)] = True
    note = f"The method used {most:,} evenly spread points of {used.size:,}."
    return problem.part(used), used, [note]
