"""Short forms of the settling benchmark and the fault campaign."""

import pytest
from fault_campaign import MISHAPS, trial
from settling import run


@pytest.mark.parametrize(
    "cryostat",
    [{"sample_lag": 20}, {"sample_lag": 300}, {"slow_lag": (0.1, 900)}, {"slow_lag": (0.03, 900)}],
    ids=str,
)
def test_the_sample_has_arrived_and_little_time_is_wasted(cryostat):
    ours, oracle = (run(way, [285, 275], **cryostat) for way in ("diode", "oracle"))
    assert ours.worst_error < 0.1
    assert ours.hours < 1.5 * oracle.hours


@pytest.mark.parametrize("mishap", dict.fromkeys(MISHAPS))
def test_no_mishap_breaks_a_promise(mishap):
    assert trial(MISHAPS.index(mishap)).broken_promises == []
