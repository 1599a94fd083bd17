"""The non-negative solver against SciPy's."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from sbd_lab.extraction.nonnegative import LinearProblem


@pytest.mark.parametrize("seed", range(20))
def test_it_finds_the_bounded_minimum_from_any_start(seed):
    random = np.random.default_rng(seed)
    rows = random.normal(size=(12, 40)) * 10.0 ** random.uniform(-6, 6, (12, 1))
    target, signed, allowed = random.normal(size=40), np.arange(12) < 2, np.arange(12) != 5
    norms = np.linalg.norm(rows, axis=1)
    start = random.random(12) * (random.random(12) < 0.5) / norms
    values, cost = LinearProblem(rows, start @ rows - target, start, signed).solve(allowed)
    lower = np.where(signed, -np.inf, 0.0)[allowed]
    peer = lsq_linear((rows.T / norms)[:, allowed], target, (lower, np.inf), method="bvls")
    assert values[5] == 0.0
    assert (values * norms)[allowed] == pytest.approx(peer.x, abs=0.02)
    assert cost == pytest.approx(2.0 * peer.cost, rel=1e-5)
